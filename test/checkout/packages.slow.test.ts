import { execFileSync } from 'node:child_process'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { openRepository } from '../../src/checkout/git/repository.js'
import { Revision } from '../../src/checkout/git/revision.js'
import { planSteps } from '../../src/checkout/packages/steps.js'
import { membersOf } from '../../src/checkout/packages/workspaces.js'
import { keepNpmOffline, prepare } from '../support/checkouts.js'
import { repo, type Files } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'

beforeEach(() => {
  vi.stubEnv('HOTDIFF_CACHE_DIR', folder())
  keepNpmOffline()
})
afterEach(() => void vi.unstubAllEnvs())

const json = JSON.stringify
const ROOT = { workspaces: ['packages/*'], dependencies: { dep: '1', lib: '^1.0.0' } }
const INSTALLED = {
  '.gitignore': 'node_modules',
  'package.json': json(ROOT),
  'packages/lib/package.json': json({ name: 'lib', version: '1.0.0' }),
  'tools/package.json': json({ dependencies: { dep: '1' } }),
  'tools/node_modules/dep/index.js': '',
  'node_modules/dep/index.js': '',
  'node_modules/lib/index.js': '',
}
const rootWith = (fields: object): Files => ({ 'package.json': json({ ...ROOT, ...fields }) })

function tarball(version: number): Buffer {
  const files = {
    'package/package.json': json({ name: 'dep', version: '1.0.0' }),
    'package/index.js': `${version}`,
  }
  return execFileSync('tar', ['czf', '-', 'package'], { cwd: folder(files) })
}

test('with no lock file, each side installs the tarball that it names, or fails', async () => {
  const asking = (file: string) => json({ dependencies: { dep: `file:${file}` } })
  const { path, first, write } = repo({
    '.gitignore': 'node_modules',
    'package.json': asking('dep.tgz'),
    'dep.tgz': tarball(1),
    'node_modules/dep/index.js': 'stale',
  })
  write({ 'dep.tgz': tarball(2) })
  expect((await prepare(path, first)).read('node_modules/dep/index.js')).toEqual(['1', '2'])
  write({ 'package.json': asking('missing.tgz') })
  await expect(prepare(path, first)).rejects.toThrow('package.json differs between the sides')
})

test.for<[string, Files, string[]]>([
  ['a range', rootWith({ dependencies: { ...ROOT.dependencies, dep: '2' } }), ['']],
  ['an override', rootWith({ overrides: { inner: '2' } }), ['']],
  ['an optional package', rootWith({ optionalDependencies: { native: '1' } }), ['']],
  ['a patch', { 'patches/dep+1.0.0.patch': '' }, ['']],
  ['a catalogue', { 'pnpm-workspace.yaml': 'catalog: { dep: 2 }' }, ['']],
  [
    "a workspace's dependencies",
    { 'packages/lib/package.json': json({ name: 'lib', version: '1.0.0', dependencies: { a: '1' } }) },
    [''],
  ],
  [
    "a sibling package's dependencies",
    { 'tools/package.json': json({ dependencies: { dep: '2' } }) },
    ['tools'],
  ],
  [
    'the versions in a release',
    {
      ...rootWith({ version: '2.0.0', scripts: { a: 'b' }, dependencies: { lib: '^2.0.0', dep: '1' } }),
      'packages/lib/package.json': json({ name: 'lib', version: '2.0.0' }),
    },
    [],
  ],
])('a change to %s decides which packages are installed from scratch', async ([, changes, installed]) => {
  const { path, first, write } = repo(INSTALLED)
  write(changes)
  const repository = await openRepository(path)
  const sides = [
    await Revision.of(repository, { label: 'base', commit: first }),
    await Revision.ofWorkingTree(repository),
  ]
  for (const [side, rival] of [sides, sides.toReversed()]) {
    const { install, packages } = await planSteps(repository, side, '', { paths: [''], words: [] }, {}, [
      rival,
    ])
    expect(install.map((step) => step.folder)).toEqual(installed)
    expect(packages.map((name) => name.replace(/\/?node_modules/, ''))).toEqual(
      ['', 'tools'].filter((name) => !installed.includes(name)),
    )
  }
})

test('--no-install is refused where it would hide a change of packages', async () => {
  const lock = (...pins: string[]) =>
    json(
      pins.map((integrity) => ({ integrity })),
      undefined,
      2,
    )
  const { path, first, env, write } = repo({ ...INSTALLED, 'app.js': '', 'package-lock.json': lock('a') })
  const shared = (copy: string[] = []) => prepare(path, first, { install: false, copy })
  write({ ...rootWith({ devDependencies: { tool: '1' } }), 'package-lock.json': lock('a', 'b') })
  expect((await shared()).warnings).toEqual([])
  write({ 'package-lock.json': lock('c', 'b') })
  const compare = (code: string) =>
    hotdiff(['compare', 'main', '--no-install', '--', 'node', '-e', code], { cwd: path, env })
  expect((await shared()).unmet).toEqual({
    file: 'package-lock.json',
    packages: expect.arrayContaining(['dep']),
  })
  write({ ...rootWith({ dependencies: { ...ROOT.dependencies, dep: '2' } }), 'package-lock.json': lock('a') })
  expect(await compare("require('dep')")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--copy package.json'),
  })
  expect(await compare("require('lib'); require('./app.js')")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('[shared-packages]'),
  })
  expect((await shared(['package.json'])).warnings).toEqual([])
})

test("pnpm's workspaces are read as YAML and matched as globs", async () => {
  const folders = ['apps/a1', 'apps/b1', 'libs', 'libs/c#', 'libs/deep/test', 'other']
  const { path, write } = repo({
    'pnpm-workspace.yaml':
      "all: &all\n  - ./apps/[a]?/ # first\n  - 'libs/**'\n  - '!**/@(test|spec)'\npackages: *all\n",
    ...Object.fromEntries(folders.map((name) => [`${name}/package.json`, '{}'])),
  })
  const members = async () => membersOf(await Revision.ofWorkingTree(await openRepository(path)), '')
  expect((await members()).sort()).toEqual(['apps/a1', 'libs', 'libs/c#'])
  write({ 'pnpm-workspace.yaml': 'packages: [' })
  await expect(members()).rejects.toThrow('pnpm-workspace.yaml is not valid YAML at working tree')
})
