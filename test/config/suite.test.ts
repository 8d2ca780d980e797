import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadSuite, type SuiteRequest } from '../../src/config/suite.js'
import { fixture, folder, root } from '../support/run.js'

const STORED = readFileSync(fixture('formats/config-v1.json'), 'utf8')

function load(request: Partial<SuiteRequest> = {}, text: string | Uint8Array = STORED) {
  const path = folder({ 'hotdiff.config.json': text, 'sub/file': '' })
  return loadSuite({ cwd: join(path, 'sub'), ...request })
}

test("a flag overrides a benchmark's setting, which overrides the suite's", async () => {
  const { benchmarks, project } = await load()
  expect(benchmarks.map(({ threshold, budget }) => [threshold, budget])).toEqual([
    [0.05, 90_000],
    [0.1, 90_000],
    [0.05, 90_000],
  ])
  expect(project).toMatchObject({ build: 'npm run compile', copy: ['data'] })
  const flagged = await load({ threshold: 0.2, build: false })
  expect(flagged.benchmarks.map(({ threshold }) => threshold)).toEqual([0.2, 0.2, 0.2])
  expect(flagged.project.build).toBe(false)
  expect((await load({ command: 'true' })).benchmarks).toMatchObject([
    { command: 'true', threshold: 0.05, suiteSize: 1 },
  ])
})

test('shards cover the suite once, each correcting for all of it', async () => {
  const shards = await Promise.all([1, 2].map((index) => load({ shard: { index, count: 2 } })))
  expect(
    shards.map(({ benchmarks }) => benchmarks.map(({ name, suiteSize }) => `${name} ${suiteSize}`)),
  ).toEqual([['parse 3', 'serve 3'], ['parse-large 3']])
})

test('a filter selects an exact name, or else every name that contains it', async () => {
  const names = async (...filter: string[]) => (await load({ filter })).benchmarks.map(({ name }) => name)
  expect(await names('parse')).toEqual(['parse'])
  expect(await names('pars', 'serve')).toHaveLength(3)
  await expect(names('nope')).rejects.toThrow('It has: parse, parse-large, serve')
})

test('reads UTF-16 with comments, and the example in the docs', async () => {
  expect((await load({}, Buffer.from(`\uFEFF// ours\r\n${STORED}`, 'utf16le'))).benchmarks).toHaveLength(3)
  const example = /```json(?: config)?\n([^]*?)```/.exec(
    readFileSync(join(root, 'docs/reference/config.md'), 'utf8'),
  )![1]
  expect((await load({}, example)).benchmarks).toHaveLength(2)
})

test.for([
  ['{ "treshold": "5%" }', /json:1:3 .*unknown key "treshold"/],
  ['{ "threshold": 5 }', /"threshold" must be < 1.*"5%"/],
  ['{ "budget": 30 }', /"budget" must be of type string.*"30s"/],
  ['{ "confidence": "5%" }', /config .* The confidence is 0.05/],
  ['{ "build": true }', /"build" must be false/],
  ['{ "version": 2 }', /Upgrade hotdiff/],
  ['{ "benchmarks": [{ "name": "a" }] }', /command/],
  [
    '{ "benchmarks": [{ "name": "a", "command": "x" }, { "name": "a", "command": "y" }] }',
    /two benchmarks called "a"/,
  ],
  ['null', /must be of type object/],
] as const)('refuses %s', async ([text, message]) => {
  await expect(load({}, text)).rejects.toThrow(message)
})

test('steadyJit comes from the file unless a flag sets it', async () => {
  const text = '{ "steadyJit": false }'
  expect((await load({ command: 'true' }, text)).benchmarks[0].steadyJit).toBe(false)
  expect((await load({ command: 'true', steadyJit: true }, text)).benchmarks[0].steadyJit).toBe(true)
})

test('the all setting comes from the config, unless a flag overrides it', async () => {
  const benchmarks = [
    { name: 'a', command: 'a' },
    { name: 'b', command: 'b', all: false },
  ]
  const cwd = folder({ 'hotdiff.config.json': JSON.stringify({ all: true, benchmarks }) })
  const settings = async (all?: boolean) => (await loadSuite({ cwd, all })).benchmarks.map((each) => each.all)
  expect([await settings(), await settings(true)]).toEqual([
    [true, false],
    [true, true],
  ])
})
