import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { Codebase } from '../../../src/gate/check/code.js'
import { prepareSides } from '../../../src/gate/replay/sides.js'
import { openRepository } from '../../../src/checkout/git/repository.js'
import { currentCommit } from '../../../src/checkout/git/status.js'
import { shapeOf } from '../../../src/verdict/stored/shape.js'
import { profileOf } from '../../support/made.js'
import { gitIn, repo } from '../../support/repo.js'
import { folder, run } from '../../support/run.js'
import { shallowCheckout } from '../../support/runner.js'

const START = { 'lib.js': 'first\n', 'util.js': 'first\n', 'lib.test.js': 'first\n' }
const BASELINE = '__profiles__/work.json'
const shape = shapeOf([{ profile: profileOf({ 'a@lib.js': 5, 'b@util.js': 5 }), cost: 10, waiting: 0 }])

afterEach(() => vi.unstubAllEnvs())
const anotherMachine = () => vi.stubEnv('HOTDIFF_CACHE_DIR', folder())

describe.for(['function', 'command'])('the old code of a %s', (identity) => {
  const codebaseIn = (top) => {
    const files = () => [...Object.keys(START), 'dist/lib.js'].map((name) => join(top, name))
    return new Codebase(top, join(top, BASELINE), { identity, files })
  }

  /** As -u does it, with lib.js edited and not yet committed. */
  async function store({ path, write }, text = 'stored\n') {
    anotherMachine()
    write({ 'lib.js': text })
    const stored = { ...(await currentCommit(path)), code: await codebaseIn(path).record(shape) }
    write({ [BASELINE]: JSON.stringify(stored) })
    return stored
  }

  /** What each side of a replay has in lib.js, util.js and the test. */
  async function sidesIn(top, { commit, dirty, code }, names = Object.keys(START)) {
    const codebase = codebaseIn(top)
    const { old, lock } = await codebase.changesSince(code, shape)
    const rerun = { command: ['node'], cwd: top, benchmark: identity === 'function' ? 'work' : undefined }
    const request = {
      top,
      baseline: BASELINE,
      commit,
      dirty,
      tree: code.tree,
      old,
      packages: lock ? code.packages : undefined,
      rerun,
      options: {},
    }
    const sides = await prepareSides(await openRepository(top), {
      ...request,
      ...codebase.today(code, shape),
    })
    const texts = sides.map(({ tree }) => names.map((name) => readFileSync(join(tree, name), 'utf8').trim()))
    for (const side of sides) side.release()
    return texts
  }
  const FOUND = [
    ['stored', 'first', 'edited'],
    ['slow', 'first', 'edited'],
  ]
  const EDITS = { 'lib.js': 'slow\n', 'lib.test.js': 'edited\n' }

  test('is in the cache if it was never committed, and elsewhere is reported lost', async () => {
    const project = repo(START)
    const stored = await store(project)
    project.commit(EDITS)
    expect(await sidesIn(project.path, stored)).toEqual(FOUND)
    anotherMachine()
    await expect(sidesIn(project.path, stored)).rejects.toThrow(
      /lib\.js as the baseline saw it.*commit it together/,
    )
  })

  test('is found when it was committed afterwards, with CRLF', async () => {
    const project = repo(START)
    const stored = await store(project, 'stored\r\n')
    project.commit()
    project.write(EDITS)
    anotherMachine()
    expect(await sidesIn(project.path, stored)).toEqual(FOUND)
  })

  test.for(['squash merge', 'rebase'])('survives a %s, and then a clone of depth 1', async (how) => {
    const project = repo(START)
    const { path, git, commit } = project
    git('switch', '--create', 'topic')
    commit({ 'notes.txt': 'begun' })
    const stored = await store(project)
    commit()
    git('switch', 'main')
    commit({ 'util.js': 'upstream\n' })
    if (how === 'rebase') {
      git('rebase', 'main', 'topic')
      git('switch', '--force-create', 'main')
    } else git('merge', '--squash', 'topic')
    commit()
    git('branch', '--delete', '--force', 'topic')
    git('reflog', 'expire', '--expire=now', '--all')
    git('gc', '--prune=now')
    expect(() => git('cat-file', '-e', stored.commit)).toThrow()
    const last = commit(EDITS)

    const found = [FOUND[0], ['slow', 'upstream', 'edited']]
    anotherMachine()
    expect(await sidesIn(path, stored)).toEqual(found)

    anotherMachine()
    const clone = shallowCheckout(path, last)
    const gitFiles = () =>
      readdirSync(join(clone, '.git'), { recursive: true })
        .filter((name) => name !== 'index')
        .map((name) => [name, statSync(join(clone, '.git', name)).size])
    const before = gitFiles()
    expect(await sidesIn(clone, stored)).toEqual(found)
    expect(gitFiles()).toEqual(before)

    anotherMachine()
    gitIn(clone, 'remote', 'remove', 'origin')
    await expect(sidesIn(clone, stored)).rejects.toThrow(/fetch-depth/)
  })

  test('is built again where git ignores what was loaded', async () => {
    const build = 'mkdir -p dist && cp lib.js dist/'
    const project = repo({
      ...START,
      '.gitignore': 'dist',
      'package.json': JSON.stringify({ scripts: { build } }),
    })
    project.write({ 'dist/lib.js': 'stored\n' })
    const stored = await store(project)
    project.commit()
    project.write({ ...EDITS, 'dist/lib.js': 'slow\n' })
    anotherMachine()
    expect(await sidesIn(project.path, stored, ['dist/lib.js'])).toEqual([['stored'], ['slow']])
  })

  test('gets the packages of its own lock file', async () => {
    const project = repo({ ...START, '.gitignore': 'node_modules', 'package.json': '{}' })
    const install = async (version) => {
      const cwd = folder({
        'package/package.json': JSON.stringify({ name: 'dep', version }),
        'package/index.js': version,
      })
      await run(['tar', 'czf', join(project.path, `dep-${version}.tgz`), 'package'], { cwd })
      const flags = ['--offline', '--no-audit', '--no-fund']
      expect(
        await run(['npm', 'install', ...flags, `./dep-${version}.tgz`], { cwd: project.path }),
      ).toMatchObject({ code: 0 })
      project.commit()
    }
    await install('1.0.0')
    const stored = await store(project)
    await install('2.0.0')
    anotherMachine()
    expect(await sidesIn(project.path, stored, ['node_modules/dep/index.js'])).toEqual([['1.0.0'], ['2.0.0']])
  })

  test('counts as changed with a source or the lock file, and not with prose or line endings', async () => {
    const project = repo({ ...START, 'package.json': '{}', 'package-lock.json': '{}' })
    const { code } = await store(project)
    const changesAfter = (files) => (
      project.commit(files),
      codebaseIn(project.path).changesSince(code, shape)
    )
    expect(await changesAfter({ 'README.md': 'prose' })).toMatchObject({ code: false, editedTests: [] })
    if (identity === 'function') {
      const edits = { 'util.js': 'first\r\n', 'unused.js': '', 'lib.test.js': 'edited' }
      expect(await changesAfter(edits)).toMatchObject({ code: false, editedTests: ['lib.test.js'] })
    }
    expect(await changesAfter({ 'package-lock.json': '{ }' })).toMatchObject({ code: true, lock: true })
    expect(await changesAfter({ 'package-lock.json': '{}', 'util.js': '' })).toMatchObject({
      code: true,
      lock: false,
    })
  })
})
