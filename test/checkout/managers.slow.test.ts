import { readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { isInLock, lockedVersion, readLock } from '../../src/checkout/packages/lock-file.js'
import { managerOf } from '../../src/checkout/packages/managers.js'
import { openRepository } from '../../src/checkout/git/repository.js'
import { Revision } from '../../src/checkout/git/revision.js'
import { provide } from '../../src/checkout/packages/tools.js'
import { prepare } from '../support/checkouts.js'
import { newest, shellIn, trustRegistry, useRegistry } from '../support/managers.js'
import { libraryCode } from '../support/packages.js'
import { tarball } from '../support/packed.js'
import { repo, type Files } from '../support/repo.js'
import { hotdiff } from '../support/run.js'

const [PNPM, YARN_1, YARN_4, BUN] = ['pnpm@10.18.0', 'yarn@1.22.22', 'yarn@4.10.3', 'bun@1.3.0']
const json = JSON.stringify

useRegistry()

/** A repository, and a way to run its manager there as its owner would. hotdiff's PATH has no such manager. */
async function project(packageManager: string, manifest: object, files: Files = {}) {
  trustRegistry(packageManager === BUN)
  const made = repo({
    '.gitignore': 'node_modules\n.pnp.*\n.yarn',
    'package.json': json({ name: 'app', version: '1.0.0', private: true, packageManager, ...manifest }),
    ...files,
  })
  const manager = await managerOf(await Revision.ofWorkingTree(await openRepository(made.path)), '')
  const bin = await provide(manager, { cwd: made.path, env: process.env })
  return { ...made, name: manager.name, shell: shellIn(made.path, bin) }
}

test.for(['npm', PNPM, YARN_1, YARN_4, BUN])(
  '%s installs each side under NODE_ENV=production, and the base gets a new workspace and its packages',
  async (packageManager, context) => {
    const local = /^(npm|yarn@1)/.test(packageManager) ? '1.0.0' : 'workspace:*'
    const { path, name, shell, commit, write } = await project(
      packageManager,
      { workspaces: ['packages/*'] },
      {
        ...(packageManager === PNPM && { 'pnpm-workspace.yaml': 'packages:\n  - packages/*\n' }),
        'packages/lib/package.json': json({
          name: 'lib',
          version: '1.0.0',
          devDependencies: { ms: '2.1.2' },
        }),
        'packages/lib/index.js': "module.exports = 'old ' + require('ms/package.json').version",
      },
    )
    await shell(`${name} install`)
    const base = commit()
    write({
      'packages/lib/package.json': json({ name: 'lib', version: '1.0.0', devDependencies: { ms: '2.1.3' } }),
      'packages/lib/index.js': "module.exports = 'new ' + require('ms/package.json').version",
      'packages/bench/package.json': json({
        name: 'bench',
        version: '1.0.0',
        scripts: { bench: 'node run.js' },
        dependencies: { lib: local },
        devDependencies: { 'is-number': '^7.0.0' },
      }),
      'packages/bench/run.js': "console.log(require('lib'), require('is-number')(1))",
    })
    await shell(`${name} install`)
    vi.stubEnv('NODE_ENV', 'production')
    context.onTestFinished(() => void vi.stubEnv('NODE_ENV', 'test'))
    const command = `${name} run ${packageManager === YARN_1 ? '--silent ' : ''}bench`
    const { steps, outputs } = await prepare(join(path, 'packages/bench'), base, {}, command)
    expect(steps).toEqual([0, 1].map(() => expect.stringMatching(`: ${name} (ci|install)`)))
    expect(await outputs()).toEqual(['old 2.1.2 true', 'new 2.1.3 true'])
  },
)

const PATCH = `diff --git a/index.js b/index.js
--- a/index.js
+++ b/index.js
@@ -1,3 +1,4 @@
+// patched
 /**
  * Helpers.
  */
`

test('a lock file of pnpm 11 that pnpm 10 refuses is installed, with a script that nobody approved', async (context) => {
  const bin = await newest(context, 'pnpm', 11)
  const { path, commit } = repo({
    '.gitignore': 'node_modules',
    'package.json': json({ devDependencies: { ms: '2.1.3', 'es5-ext': '0.10.64' } }),
    'pnpm-workspace.yaml': 'patchedDependencies:\n  ms: patches/ms.patch\n',
    'patches/ms.patch': PATCH,
  })
  await shellIn(path, bin)('pnpm install --ignore-scripts')
  const base = commit()
  vi.stubEnv('NODE_ENV', 'production')
  context.onTestFinished(() => void vi.stubEnv('NODE_ENV', 'test'))
  rmSync(join(path, 'node_modules'), { recursive: true })
  const twice = (pattern: RegExp) => [0, 1].map(() => expect.stringMatching(pattern))
  const installed = await prepare(path, base)
  expect(installed.read('node_modules/ms/index.js')).toEqual(twice(/^\/\/ patched/))
  expect(installed.read('node_modules/.modules.yaml')).toEqual(twice(/pnpm@12\./))
})

test('of a lock file with two documents, the first names pnpm and the second the packages', async (context) => {
  const bin = await newest(context, 'pnpm', 12)
  const { path, commit } = repo({
    '.gitignore': 'node_modules',
    'package.json': json({
      devEngines: { packageManager: { name: 'pnpm', version: '^12.0.0', onFail: 'download' } },
      devDependencies: { ms: '~2.1.3' },
    }),
  })
  const shell = shellIn(path, bin)
  await shell('pnpm install')
  const version = (await shell('pnpm --version')).trim()
  const base = commit()
  rmSync(join(path, 'node_modules'), { recursive: true })
  expect(readFileSync(join(path, 'pnpm-lock.yaml'), 'utf8').match(/^---$/gm)).toHaveLength(2)
  const lock = await readLock(await Revision.ofWorkingTree(await openRepository(path)), 'pnpm-lock.yaml')
  expect([isInLock(lock, 'pnpm'), lockedVersion(lock, '', 'ms', '~2.1.3')]).toEqual([false, '2.1.3'])
  const { read } = await prepare(path, base)
  expect(read('node_modules/.modules.yaml')).toEqual(
    [0, 1].map(() => expect.stringContaining(`pnpm@${version}`)),
  )
})

test("the base gets a new benchmark's development dependency, at the version that the change locked", async () => {
  const { path, shell, commit, write } = await project('npm', {}, { 'lib.js': "module.exports = 'old'" })
  await shell('npm install')
  const base = commit()
  await shell('npm install --save-dev ms@2.1.2')
  write({
    'lib.js': "module.exports = 'new'",
    'bench.js': "console.log(require('./lib.js'), require('ms/package.json').version)",
  })
  const { outputs, warnings } = await prepare(path, base)
  expect(await outputs()).toEqual(['old 2.1.2', 'new 2.1.2'])
  expect(warnings[0].message).toContain('lacks bench.js, the package ms')
})

test.for([
  ['npm', 'never installed', 'npm run bench', ''],
  ['npm', 'installed', 'npm --prefix benchmarks start', 'npm install --no-package-lock'],
  ['npm', 'locked', 'node benchmarks/run.js', 'npm install'],
  [PNPM, 'locked', 'cd benchmarks && pnpm start', 'pnpm install'],
])('%s: a folder with its own package.json, %s, run by "%s"', async ([manager, , command, install]) => {
  const { path, name, shell, commit, write } = await project(
    manager,
    { scripts: { bench: 'cd benchmarks && npm start' } },
    {
      'index.js': "module.exports = 'old'",
      'benchmarks/package.json': json({
        scripts: { start: 'node run.js' },
        dependencies: { app: 'file:..', ms: '2.1.3' },
      }),
      'benchmarks/run.js': "console.log(require('app'), require('ms')('1s'))",
    },
  )
  if (install) await shell(`${name} install && cd benchmarks && ${install}`)
  const base = commit()
  write({ 'index.js': "module.exports = 'new'" })
  const first = await prepare(path, base, {}, command)
  expect(first.read('benchmarks/node_modules/ms/index.js')).not.toContain(null)
  expect(await first.outputs()).toEqual(['old 1000', 'new 1000'])
  if (name === 'npm') return
  // pnpm's copy of the outer package must not outlive an edit.
  write({ 'index.js': "module.exports = 'newer'" })
  expect(await (await prepare(path, base, {}, command)).outputs()).toEqual(['old 1000', 'newer 1000'])
})

test('a failed install shows its cause, and not the manual of npm ci', async () => {
  const { path, shell, commit } = await project('npm', {})
  await shell('npm install')
  const base = commit({ 'package.json': json({ dependencies: { ms: '2.1.3' } }) })
  const { message } = await prepare(path, base).catch((error) => error)
  expect(message).toMatch(/failed at base[^]*Missing: ms@2.1.3 from lock file/)
  expect(message).not.toMatch(/Usage|Options|npm help/)
})

test('a package manager that cannot be fetched is named', async () => {
  const { path, first } = repo({
    'package.json': json({ packageManager: 'pnpm@0.0.0-none' }),
    'pnpm-lock.yaml': '',
  })
  await expect(prepare(path, first)).rejects.toThrow('needs pnpm 0.0.0-none, which is not on PATH')
})

const SUITES = {
  'lib.cjs': libraryCode(1),
  'imports.mjs': `import { Bench } from 'tinybench'; import lib from './lib.cjs'
    await new Bench().add('imported', lib.parse).run()`,
  'requires.cjs': `new (require('benchmark').Suite)().add('required', require('./lib.cjs').format).run()`,
}
const WITH_SUITES = {
  scripts: { bench: 'node imports.mjs && node requires.cjs' },
  devDependencies: { tinybench: '6.2.5', benchmark: '2.1.4' },
}
const COMPARE = 'compare HEAD --threshold 300% --confidence 90% --format json'
const FOUND = [
  { name: 'imported', harness: 'tinybench 6.2.5' },
  { name: 'required', harness: 'benchmark 2.1.4' },
]

test('benchmark libraries are recognised under pnpm', { timeout: 300_000 }, async () => {
  const { path, shell, commit, write } = await project(PNPM, WITH_SUITES, SUITES)
  await shell('pnpm install')
  commit()
  write({ 'lib.cjs': libraryCode(20) })
  const { code, stdout, stderr } = await hotdiff(`${COMPARE} --budget 1ms -- pnpm bench`.split(' '), {
    cwd: path,
  })
  // One round has too few pairs for a verdict, which is exit code 2, unless there are many cores.
  expect([1, 2], stderr).toContain(code)
  const { results } = JSON.parse(stdout)
  expect(results).toMatchObject(FOUND)
  expect(results[0].ratio).toBeGreaterThan(4)
})

test(
  "under Plug'n'Play, hotdiff samples natively, does without an install, and recognises the libraries",
  { timeout: 300_000 },
  async () => {
    const { shell, commit, write } = await project(YARN_4, WITH_SUITES, SUITES)
    await shell(`yarn add --dev hotdiff@file:${tarball()}`)
    commit()
    write({ 'lib.cjs': libraryCode(20) })
    const printed = await shell(`yarn hotdiff ${COMPARE} --no-install -- yarn bench; test $? = 1`)
    const { results } = JSON.parse(printed)
    expect(results).toMatchObject(FOUND)
    expect(results[0]).toMatchObject({ verdict: 'slower', sampler: expect.stringMatching(/perf|timer/) })
    expect(results[0].suspects[0].symbol).toBe('parse')
  },
)
