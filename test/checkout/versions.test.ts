import { expect, test } from 'vitest'
import { openRepository } from '../../src/checkout/git/repository.js'
import { Revision } from '../../src/checkout/git/revision.js'
import { managerOf, packageOf } from '../../src/checkout/packages/managers.js'
import { repo, type Files } from '../support/repo.js'

const LOCK = "lockfileVersion: '9.0'\n"
const manifest = (fields: object) => ({ 'package.json': JSON.stringify(fields) })
const wanting = (version: string) => manifest({ devEngines: { packageManager: { name: 'pnpm', version } } })
const lock = (more: string) => ({ 'pnpm-lock.yaml': LOCK + more })
const installedBy = (version: string) => ({
  'node_modules/.modules.yaml': `packageManager: pnpm@${version}\n`,
})
const OVERRIDES = manifest({ pnpm: { overrides: { ms: '2' } } })

test.for<[string, Files, string]>([
  ['no sign', {}, 'pnpm@10'],
  ['packageManager', manifest({ packageManager: 'pnpm@11.1.2+sha512.ab' }), 'pnpm@11.1.2'],
  ['a version in devEngines', wanting('12.3.4'), 'pnpm@12.3.4'],
  ['a range in devEngines', wanting('^11.2'), 'pnpm@11'],
  ['a later range than is known', wanting('^14'), 'pnpm@14'],
  [
    'nonsense in devEngines',
    manifest({ devEngines: { packageManager: [null, 3, { name: 'pnpm', version: '?' }] } }),
    'pnpm@10',
  ],
  ['engines', manifest({ engines: { pnpm: '>=11' } }), 'pnpm@12'],
  ['allowBuilds', { 'pnpm-workspace.yaml': 'allowBuilds: {}' }, 'pnpm@12'],
  ['what installed', installedBy('9.15.0'), 'pnpm@9'],
  ['an old patch', lock('patchedDependencies:\n  ms:\n    hash: ab12\n    path: ms.patch\n'), 'pnpm@10'],
  [
    'a new patch, whatever installed',
    { ...lock('patchedDependencies:\n  ms: ab12\n'), ...installedBy('10.1.0') },
    'pnpm@12',
  ],
  [
    'overrides in package.json that were heeded',
    { ...OVERRIDES, ...lock('overrides:\n  ms: 2\n'), ...installedBy('12.0.0') },
    'pnpm@10',
  ],
  ['overrides in package.json that were not', OVERRIDES, 'pnpm@12'],
  [
    'devEngines and no lock file',
    { 'pnpm-lock.yaml': null, ...manifest({ devEngines: { packageManager: [{ name: 'bun' }] } }) },
    'bun@1',
  ],
])('the version to fetch, by %s', async ([, files, expected]) => {
  const { path, write } = repo({ '.gitignore': 'node_modules', ...manifest({}), ...lock('') })
  write(files)
  const revision = await Revision.ofWorkingTree(await openRepository(path))
  expect(packageOf(await managerOf(revision, ''))).toBe(expected)
})
