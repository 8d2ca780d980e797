import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { claimSlots, KEPT_SLOTS } from '../../src/checkout/slots.js'
import { keepNpmOffline, prepare } from '../support/checkouts.js'
import { needProgram } from '../support/needs.js'
import { gitIn, repo } from '../support/repo.js'
import { folder } from '../support/run.js'

beforeEach(() => void vi.stubEnv('HOTDIFF_CACHE_DIR', folder()))
afterEach(() => void vi.unstubAllEnvs())

test('the snapshot holds edited, staged and untracked files, and no deleted or ignored one', async () => {
  const { path, first, write, git } = repo({
    '.gitignore': 'out',
    edited: '1',
    staged: '1',
    gone: '1',
    'was/a': '1',
  })
  write({ staged: '2' })
  git('add', 'staged')
  write({ edited: '2', gone: null, 'new é/a "b"': '2', out: '2', 'was/a': null })
  execFileSync('rmdir', [join(path, 'was')])
  write({ was: '2' })
  const { read, trees } = await prepare(path, first)
  expect(['edited', 'staged', 'gone', 'new é/a "b"', 'out', 'was/a'].map(read)).toEqual([
    ['1', '2'],
    ['1', '2'],
    ['1', null],
    [null, '2'],
    [null, null],
    ['1', null],
  ])
  expect(trees[0]).toHaveLength(trees[1].length)
})

test('an install is reused until the lock file changes, and a build until any file does', async () => {
  const { path, first, write } = repo({ 'package-lock.json': '1', 'a.js': '1', 'old.js': '' })
  const options = {
    install: 'mkdir node_modules && cp package-lock.json node_modules/lock',
    build: 'cp a.js built',
  }
  expect((await prepare(path, first, options)).steps).toHaveLength(4)
  expect((await prepare(path, first, options)).steps).toEqual([])
  write({ 'a.js': '2', 'old.js': null })
  const edited = await prepare(path, first, options)
  expect(edited.steps).toEqual(['working tree: cp a.js built'])
  expect([edited.read('built'), edited.read('old.js')]).toEqual([
    ['1', '2'],
    ['', null],
  ])
  write({ 'package-lock.json': '2' })
  expect((await prepare(path, first, options)).read('node_modules/lock')).toEqual(['1', '2'])
})

test('an install that builds from source is not reused for other source', async () => {
  const { path, first, write } = repo({ 'a.js': '1' })
  await prepare(path, first, { install: 'cp a.js built' })
  write({ 'a.js': '2' })
  expect((await prepare(path, first, { install: 'cp a.js built' })).read('built')).toEqual(['1', '2'])
})

const WORKSPACE = {
  '.gitignore': 'node_modules\ndist',
  'package.json': JSON.stringify({
    workspaces: ['packages/*'],
    scripts: { build: 'cp packages/lib/src packages/lib/dist' },
  }),
  'packages/lib/package.json': '{ "name": "lib", "version": "1.0.0" }',
  'packages/lib/src': '1',
  'packages/app/package.json': '{ "name": "app", "version": "1.0.0" }',
}

test("npm installs a workspace from its lock file, and the root's script builds it", async () => {
  keepNpmOffline()
  const { path, commit, write } = repo(WORKSPACE)
  execFileSync('npm', ['install', '--offline', '--package-lock-only', '--no-audit'], { cwd: path })
  const base = commit()
  write({ 'packages/lib/src': '2' })
  const { read, steps } = await prepare(join(path, 'packages/app'), base)
  expect(steps[0]).toContain('npm ci')
  expect(read('node_modules/lib/dist')).toEqual(['1', '2'])
})

test("with no lock file each side gets your packages, and a workspace's links stay on their side", async () => {
  const { path, first, write } = repo(WORKSPACE)
  write({ 'node_modules/dep/index.js': 'dep', 'packages/lib/src': '2' })
  symlinkSync(join(path, 'packages/lib'), join(path, 'node_modules/lib'))
  const { read, warnings } = await prepare(path, first, { build: false })
  expect(read('node_modules/dep/index.js')).toEqual(['dep', 'dep'])
  expect(read('node_modules/lib/src')).toEqual(['1', '2'])
  expect(warnings).toEqual([])
})

test('a new benchmark brings its script, imports and data to the base, and nothing else', async () => {
  const { path, first, write } = repo({ '.gitignore': '*.csv\nbig', 'package.json': '{}', 'lib.js': '1' })
  write({
    'package.json': '{ "scripts": { "prebench": "node make.js", "bench": "node bench.js rows.csv" } }',
    'make.js': 'make',
    'bench.js': "import './lib.js'\nimport './help/make.js'",
    'help/make.js': "read('input.txt')",
    'input.txt': 'input',
    'rows.csv': 'rows',
    'big/file': 'big',
    'lib.js': '2',
    'feature.js': '',
  })
  const { read, warnings } = await prepare(path, first, { copy: ['big'] }, 'npm run bench')
  const names = ['make.js', 'input.txt', 'rows.csv', 'big/file', 'lib.js', 'feature.js']
  expect(names.map((name) => read(name)[0])).toEqual(['make', 'input', 'rows', 'big', '1', null])
  expect(read('package.json')[0]).toMatch(/node make.js[^]*node bench.js rows.csv/)
  expect(warnings.map(({ code }) => code)).toEqual(['benchmark-added', 'file-copied'])
})

test('each side gets its own state of a submodule, edits included', async () => {
  const inner = repo({ 'a.js': '1' })
  const { path, git, commit, write } = repo()
  git('-c', 'protocol.file.allow=always', 'submodule', 'add', inner.path, 'vendor/inner')
  const base = commit()
  write({ 'vendor/inner/a.js': '2' })
  gitIn(join(path, 'vendor/inner'), 'commit', '--all', '--message', 'Change')
  commit()
  expect((await prepare(path, base)).read('vendor/inner/a.js')).toEqual(['1', '2'])
  write({ 'vendor/inner/a.js': '3' })
  expect((await prepare(path, base)).read('vendor/inner/a.js')).toEqual(['1', '3'])
  git('rm', '--force', 'vendor/inner')
  commit()
  vi.stubEnv('HOTDIFF_CACHE_DIR', folder())
  expect((await prepare(path, base)).read('vendor/inner/a.js')).toEqual(['1', null])
})

test('a partial clone and a linked worktree can be checked out', async () => {
  const { path, first, commit, git } = repo({ 'a.js': '1' })
  commit({ 'a.js': '2' })
  git('config', 'uploadpack.allowFilter', 'true')
  const [clone, linked] = [folder(), folder()]
  gitIn(clone, 'clone', '--filter=blob:none', `file://${path}`, '.')
  gitIn(clone, 'worktree', 'add', '--detach', linked)
  expect((await prepare(linked, first)).read('a.js')).toEqual(['1', '2'])
})

test('Git LFS files come from your store, and a side that would get a pointer is refused', async (context) => {
  needProgram(context, 'git-lfs')
  const { path, git, commit } = repo()
  git('lfs', 'install', '--local')
  git('lfs', 'track', '*.bin')
  const base = commit({ 'data.bin': 'old' })
  const [, id] = /sha256:(\w+)/.exec(git('show', 'HEAD:data.bin'))!
  commit({ 'data.bin': 'new' })
  expect((await prepare(path, base)).read('data.bin')).toEqual(['old', 'new'])
  rmSync(join(path, '.git/lfs/objects', id.slice(0, 2), id.slice(2, 4), id))
  vi.stubEnv('HOTDIFF_CACHE_DIR', folder())
  await expect(prepare(path, base)).rejects.toThrow('data.bin has no content at base')
})

test('a damaged checkout is made again', async () => {
  const { path, first, write } = repo({ 'a.js': '1' })
  const { trees } = await prepare(path, first)
  for (const tree of trees) writeFileSync(join(tree, '.git/index.lock'), '')
  write({ 'a.js': '2' })
  expect((await prepare(path, first)).read('a.js')).toEqual(['1', '2'])
})

test('a cached checkout whose files changed is repaired with the fewest steps', async () => {
  const { path, first } = repo({ 'a.js': 'source', 'src/b.js': 'b' })
  const options = { install: 'mkdir node_modules && echo dep > node_modules/dep', build: 'cp a.js built' }
  const [tree] = (await prepare(path, first, options)).trees
  const stepsAfter = async (harm: string) => {
    execFileSync('sh', ['-c', harm], { cwd: tree })
    const { read, steps } = await prepare(path, first, options)
    const whole = {
      'a.js': 'source',
      'src/b.js': 'b',
      built: 'source',
      'node_modules/dep': 'dep\n',
      left: null,
    }
    for (const [name, content] of Object.entries(whole)) expect(read(name), harm).toEqual([content, content])
    return steps.map((step) => /repairing|mkdir|cp/.exec(step)?.[0])
  }
  expect(await stepsAfter('touch left; mkdir node_modules/.cache')).toEqual([])
  expect(await stepsAfter(': > a.js; rm -r src')).toEqual(['repairing', 'cp'])
  expect(await stepsAfter('printf SOURCE > built')).toEqual(['repairing', 'cp'])
  expect(await stepsAfter('rm node_modules/dep')).toEqual(['repairing', 'mkdir', 'cp'])
  expect(await stepsAfter(': > ../seal.json; : > a.js')).toEqual(['mkdir', 'cp'])
  expect(await stepsAfter('true')).toEqual([])
})

test('damaged packages are not reused after an edit', async () => {
  const { path, first, write } = repo({
    'a.js': '1',
    '.gitignore': 'node_modules',
    'node_modules/dep': 'dep',
  })
  for (const tree of (await prepare(path, first)).trees) writeFileSync(join(tree, 'node_modules/dep'), '')
  write({ 'a.js': '2' })
  expect((await prepare(path, first)).read('node_modules/dep')).toEqual(['dep', 'dep'])
})

test('runs never share a checkout, and only a few checkouts outlive them', () => {
  const state = { repository: 'r', installed: 'i', ready: 'r' }
  const slots = Array.from({ length: KEPT_SLOTS }, () => claimSlots([state, state])).flat()
  expect(new Set(slots.map(({ tree }) => tree)).size).toBe(2 * KEPT_SLOTS)
  for (const slot of slots) {
    mkdirSync(slot.tree)
    slot.release()
  }
  const cache = realpathSync(join(process.env.HOTDIFF_CACHE_DIR!, 'checkouts'))
  expect(readdirSync(cache).filter((name) => existsSync(join(cache, name, 'tree')))).toHaveLength(KEPT_SLOTS)
})
