import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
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
const shapeIn = (costs) => shapeOf([{ profile: profileOf(costs), cost: 10, waiting: 0 }])

afterEach(() => vi.unstubAllEnvs())
const anotherMachine = () => vi.stubEnv('HOTDIFF_CACHE_DIR', folder())

describe.for(['function', 'command'])('the old code of a %s', (identity) => {
  // Most of this does not depend on the kind of workload, so each such test runs for one kind.
  const only = (kind: string) => (identity === kind ? test : () => {})
  const [ofFunction, ofCommand] = [only('function'), only('command')]

  // A command names its benchmark, which it runs under a library.
  const shape = shapeIn({
    'a@lib.js': 5,
    'b@util.js': 5,
    'c@dist/lib.js': 1,
    'run@node_modules/tinybench/index.js': 1,
  })
  const codebaseIn = (top) => {
    const testFiles = [join(top, 'lib.test.js')]
    return new Codebase(top, join(top, BASELINE), { identity, files: () => testFiles, testFiles })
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
    const { lock, tests } = await codebase.changesSince(code, shape)
    const rerun = { command: ['node'], cwd: top, benchmark: identity === 'function' ? 'work' : undefined }
    const request = {
      top,
      baseline: BASELINE,
      commit,
      dirty,
      edits: code.edits,
      old: code.sources,
      loaded: codebase.loaded(),
      tests,
      packages: lock ? code.packages : undefined,
      rerun,
      options: {},
    }
    const { sides, warnings } = await prepareSides(await openRepository(top), request)
    const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8').trim() : null)
    const texts = sides.map(({ tree }) => names.map((name) => read(join(tree, name))))
    for (const side of sides) side.release()
    return [...texts, ...warnings.map(({ message }) => message)]
  }
  const FOUND = [
    ['stored', 'first', 'edited'],
    ['slow', 'first', 'edited'],
  ]
  const EDITS = { 'lib.js': 'slow\n', 'lib.test.js': 'edited\n' }

  ofFunction('is in the cache if it was never committed, and elsewhere is reported lost', async () => {
    const project = repo(START)
    const stored = await store(project)
    project.commit(EDITS)
    expect(await sidesIn(project.path, stored)).toEqual(FOUND)
    anotherMachine()
    await expect(sidesIn(project.path, stored)).rejects.toThrow(
      /lib\.js as the baseline saw it.*commit it together/,
    )
  })

  ofCommand('has every file of the time, loaded or not, and no later one', async () => {
    const project = repo({ ...START, 'rules.md': 'first', 'spec/worker.js': 'first', 'gone.txt': 'first' })
    project.write({ 'rules.md': 'stored', 'new.json': 'stored' })
    rmSync(join(project.path, 'gone.txt'))
    const stored = await store(project)
    const names = ['rules.md', 'spec/worker.js', 'gone.txt', 'new.json', 'later.js']
    project.commit(Object.fromEntries(names.map((name) => [name, 'slow'])))
    expect(await sidesIn(project.path, stored, names)).toEqual([
      ['stored', 'first', null, 'stored', null],
      names.map(() => 'slow'),
    ])
  })

  ofFunction(
    'does without a scratch file that was never committed, and names an edit that is lost',
    async () => {
      const project = repo({ ...START, 'rules.json': 'first' })
      project.write({ 'scratch.txt': 'stored', 'rules.json': 'stored' })
      const stored = await store(project)
      rmSync(join(project.path, 'scratch.txt'))
      project.commit({ 'rules.json': 'committed' })
      project.commit({ 'rules.json': 'slow' })
      anotherMachine()
      expect(await sidesIn(project.path, stored, ['rules.json', 'scratch.txt'])).toEqual([
        ['committed', null],
        ['slow', null],
        expect.stringMatching(/^rules\.json as the baseline saw it was never committed/),
      ])
    },
  )

  ofCommand('is in the commit that brought in a baseline that lists no edits', async () => {
    const project = repo({ ...START, 'rules.json': 'first' })
    project.write({ 'rules.json': 'stored' })
    const stored = await store(project)
    project.commit()
    project.commit({ 'rules.json': 'slow' })
    const released = { ...stored, code: { sources: stored.code.sources } }
    expect(await sidesIn(project.path, released, ['rules.json'])).toEqual([['stored'], ['slow']])
  })

  ofFunction('is found when it was committed afterwards, with CRLF', async () => {
    const project = repo(START)
    const stored = await store(project, 'stored\r\n')
    project.commit()
    project.write(EDITS)
    anotherMachine()
    expect(await sidesIn(project.path, stored)).toEqual(FOUND)
  })

  const how = identity === 'function' ? 'squash merge' : 'rebase'
  test(`survives a ${how}`, async () => {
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
    if (how === 'rebase') return

    // A clone of depth 1 fetches the old commit, and its own repository is left untouched.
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
    const build = 'mkdir -p dist && cp lib.js worker.js dist/'
    const project = repo({
      ...START,
      'worker.js': 'first',
      '.gitignore': 'dist',
      'package.json': JSON.stringify({ scripts: { build } }),
    })
    project.write({ 'dist/lib.js': 'stored\n', 'dist/worker.js': 'first' })
    const stored = await store(project)
    project.commit()
    project.write({ ...EDITS, 'dist/lib.js': 'slow\n', 'worker.js': 'slow', 'dist/worker.js': 'slow' })
    anotherMachine()
    expect(await sidesIn(project.path, stored, ['dist/lib.js', 'dist/worker.js'])).toEqual([
      ['stored', 'first'],
      ['slow', 'slow'],
    ])
  })

  const hasLock = identity === 'function'
  test(`gets its own packages, ${hasLock ? 'with' : 'without'} a lock file`, async () => {
    const project = repo({ ...START, '.gitignore': 'node_modules', 'package.json': '{}' })
    /** Leaves what `npm install ./dep-VERSION.tgz` would. */
    const install = async (version) => {
      const [manifest, tarball] = [JSON.stringify({ name: 'dep', version }), `dep-${version}.tgz`]
      const cwd = folder({ 'package/package.json': manifest, 'package/index.js': version })
      await run(['tar', 'czf', join(project.path, tarball), 'package'], { cwd })
      const dependencies = { dep: `file:${tarball}` }
      const packages = { '': { dependencies }, 'node_modules/dep': { version, resolved: dependencies.dep } }
      project.commit({
        'package.json': JSON.stringify({ dependencies }),
        ...(hasLock && { 'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }, null, 2) }),
        'node_modules/dep/package.json': manifest,
        'node_modules/dep/index.js': version,
      })
    }
    await install('1.0.0')
    const stored = await store(project)
    await install('2.0.0')
    anotherMachine()
    expect(await sidesIn(project.path, stored, ['node_modules/dep/index.js'])).toEqual([['1.0.0'], ['2.0.0']])
  })

  test('counts as changed with any file, and not by being committed or by another baseline', async () => {
    const project = repo({ ...START, 'package.json': '{}', 'package-lock.json': '{}' })
    const { code } = await store(project)
    const changesAfter = (files) => (
      project.commit(files),
      codebaseIn(project.path).changesSince(code, shape)
    )
    expect(await changesAfter({ '__profiles__/other.json': '{}' })).toMatchObject({
      loaded: false,
      elsewhere: false,
      editedTests: [],
    })
    expect(await changesAfter({ 'lib.test.js': 'edited' })).toMatchObject({
      loaded: false,
      elsewhere: identity === 'command',
      editedTests: ['lib.test.js'],
    })
    expect(await changesAfter({ 'input.md': '', 'util.js': 'first\r\n' })).toMatchObject({
      loaded: false,
      elsewhere: true,
    })
    expect(await changesAfter({ 'package-lock.json': '{ }' })).toMatchObject({ loaded: true, lock: true })
    expect(await changesAfter({ 'package-lock.json': '{}', 'util.js': '' })).toMatchObject({
      loaded: true,
      lock: false,
    })
  })
})

test('only a file that declares the workload is its test, whatever the others are called', async () => {
  const names = ['ab-test.js', 'spec/x.js', '__generated__/x.js', 'bench.js']
  const { path, write } = repo(Object.fromEntries(['check.js', ...names].map((name) => [name, 'first'])))
  anotherMachine()
  const shape = shapeIn(Object.fromEntries(names.map((name) => [`work@${name}`, 5])))
  const testFiles = [join(path, 'check.js')]
  const codebase = (identity) =>
    new Codebase(path, join(path, BASELINE), { identity, files: () => testFiles, testFiles })
  const code = await codebase('function').record(shape)
  write(Object.fromEntries(['check.js', ...names].map((name) => [name, 'slow'])))
  expect(await codebase('function').changesSince(code, shape)).toMatchObject({
    loaded: true,
    tests: ['check.js'],
  })
  // A plain command declares nothing.
  expect(await codebase('command').changesSince(code, shape)).toMatchObject({
    tests: [],
    editedProgram: ['check.js'],
  })
})
