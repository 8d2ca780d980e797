import { expect, test } from 'vitest'
import { findBenchmarks } from '../../src/config/find-benchmarks.js'
import { loadSuite } from '../../src/config/suite.js'
import { openRepository } from '../../src/checkout/git/repository.js'
import { Revision } from '../../src/checkout/git/revision.js'
import { repo } from '../support/repo.js'

const scripts = (given, more = {}) => JSON.stringify({ scripts: given, ...more })
const TINY = "import { Bench } from 'tinybench'"
const WORKSPACE = {
  'pnpm-workspace.yaml': 'packages: [packages/*]',
  'packages/a/package.json': scripts({ bench: 'node a' }),
}

test.for([
  [
    'the usual script, not its parts',
    { 'package.json': scripts({ 'bench:a': 'x', benchmark: 'y' }) },
    ['npm run benchmark'],
  ],
  [
    'the parts, without chores',
    {
      'yarn.lock': '',
      'package.json': scripts({
        'bench:a b': 'x',
        'bench:watch': 'x',
        prebench: 'x',
        perfect: 'x',
        'test:perf': 'x',
      }),
    },
    ["yarn run 'bench:a b'", 'yarn run test:perf'],
  ],
  ['not a script that runs hotdiff', { 'package.json': scripts({ bench: 'hotdiff compare' }) }, []],
  [
    'each workspace',
    { ...WORKSPACE, 'package.json': '{}', 'examples/b/package.json': scripts({ bench: 'x' }) },
    ['packages/a: pnpm run bench'],
  ],
  [
    'the script that runs the workspaces',
    { ...WORKSPACE, 'package.json': scripts({ bench: 'pnpm -r bench' }) },
    ['pnpm run bench'],
  ],
  [
    'a package of benchmarks',
    { 'package.json': '{}', 'bench/package.json': scripts({ start: 'x' }) },
    ['bench: npm run start'],
  ],
  [
    'the index of a package of benchmarks that has no script',
    { 'package.json': '{}', 'bench/package.json': '{}', 'bench/index.js': '' },
    ['bench: node index.js'],
  ],
  [
    "Node's script, of one for each runtime",
    { 'package.json': scripts({ 'bench:bun': 'x', 'bench:node': 'x', 'perf:deno': 'x' }) },
    ['npm run bench:node', 'npm run perf:deno'],
  ],
  ['a file among the tests', { 'package.json': '{}', 'test/bench.js': TINY }, ['node test/bench.js']],
  [
    'an index, not the files beside it',
    { 'package.json': '{}', 'bench/index.js': '', 'bench/a.js': TINY },
    ['node bench/index.js'],
  ],
  [
    'files that load a library',
    {
      'package.json': scripts({}, { devDependencies: { tsx: '4' } }),
      'benchmarks/a.ts': TINY,
      'benchmarks/data.js': '',
    },
    ['tsx benchmarks/a.ts'],
  ],
  [
    "vitest's files",
    {
      'package.json': scripts({}, { devDependencies: { vitest: '4' } }),
      'src/a.bench.ts': '',
      'src/b.bench.ts': '',
    },
    ['vitest bench --run'],
  ],
  ['nothing in a broken manifest', { 'package.json': '{ "scripts": ' }, []],
] as const)('it finds %s', async ([, files, expected]) => {
  const revision = await Revision.ofWorkingTree(await openRepository(repo(files).path))
  const found = await findBenchmarks(revision, '')
  expect(found.map(({ command, folder }) => (folder ? `${folder}: ${command}` : command))).toEqual(expected)
})

test("with nothing else to measure, a suite is the package's script, from any folder in it", async () => {
  const { path, write } = repo({ 'package.json': scripts({ bench: 'node b' }), 'src/a.js': '' })
  const said = []
  const load = (more = {}) => loadSuite({ cwd: `${path}/src`, onFound: (text) => said.push(text), ...more })
  expect((await load()).benchmarks).toMatchObject([{ command: 'npm run bench', cwd: path }])
  expect(said).toEqual([expect.stringContaining('npm run bench')])
  await expect(load({ filter: ['a'] })).rejects.toThrow(/nothing to measure/)
  write({ 'hotdiff.config.json': '{ "threshold": "9%" }' })
  expect((await load()).benchmarks).toMatchObject([{ command: 'npm run bench', threshold: 0.09 }])
  write({ 'hotdiff.config.json': '{ "benchmarks": [{ "name": "a", "command": "node a" }] }' })
  expect((await load()).benchmarks).toMatchObject([{ command: 'node a' }])
})

test('with no bench script, a suite is what init would find, each under its name', async () => {
  const { path } = repo({ 'package.json': scripts({ 'bench:parse': 'node p', 'bench:format': 'node f' }) })
  const load = (more = {}) => loadSuite({ cwd: path, onFound: () => {}, ...more })
  expect((await load({ threshold: 0.05 })).benchmarks).toMatchObject([
    { name: 'bench:parse', command: 'npm run bench:parse', cwd: path, threshold: 0.05, suiteSize: 2 },
    { name: 'bench:format', command: 'npm run bench:format' },
  ])
  await expect(load({ name: 'one' })).rejects.toThrow(/--name names a command/)
})
