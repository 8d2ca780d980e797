import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { repo, type Files } from '../support/repo.js'
import { folder, hotdiff, root } from '../support/run.js'

const LIB = `const rows = new Map()
function spin(rounds) { let sum = 0; for (let at = 0; at < rounds; at++) sum = (sum * 31 + at) % 1000003; return sum }
export function parse() { return spin(1000) }
export function set(key) { rows.set(key, 1) }
export function get() { return spin(rows.size > 50 ? 2000 : 1) }
export function unused() { return 1 }
`
const suite = (tasks: string, after = '') => `import { Bench } from 'tinybench'
import * as lib from './lib.mjs'
let key = 0
await new Bench({ time: 5, warmupTime: 5 })${tasks}.run()
${after}`
const TASKS =
  ".add('parse', () => lib.parse()).add('set', () => lib.set(key++ % 500)).add('get', () => lib.get())"

/** One round of pairs is enough to see what is measured, and how much it grew. */
function project(files: Files = {}) {
  const made = repo({
    '.gitignore': 'node_modules',
    'package.json': '{}',
    'lib.mjs': LIB,
    'suite.mjs': suite(TASKS),
    ...files,
  })
  made.write({ 'node_modules/.keep': '' })
  symlinkSync(join(root, 'node_modules/tinybench'), join(made.path, 'node_modules/tinybench'))
  async function compare(flags: string[] = [], command = ['node', 'suite.mjs']) {
    const args = [
      'compare',
      'main',
      '--budget',
      '1ms',
      '--jobs',
      '1',
      '--warmup=5ms',
      '--format',
      'json',
      ...flags,
      '--',
      ...command,
    ]
    const { code, stdout, stderr } = await hotdiff(args, { cwd: made.path, env: made.env })
    const answer = JSON.parse(stdout || '{"results":[]}')
    const each = (field: string) =>
      Object.fromEntries(answer.results.map((result) => [result.name, result[field]]))
    return { ...answer, code, stderr, each }
  }
  return { ...made, compare }
}

test('an unreached benchmark is the same with no pairs, and a cached base does not run again', async () => {
  const log = join(folder(), 'runs')
  const { write, compare } = project({
    'suite.mjs': suite(TASKS, `process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(log)}, '.')`),
    'tools.ts': 'export const tidy = (rows: string[]) => rows',
  })
  write({
    'lib.mjs': `// A comment.\n${LIB.replace('return 1', 'return 2')}`,
    'tools.ts': 'export const tidy = (rows: string[]) => rows.sort()',
  })
  const first = await compare()
  expect(first.code, first.stderr).toBe(0)
  expect(first.results).toHaveLength(3)
  for (const result of first.results) {
    expect(result).toMatchObject({ verdict: 'same', basis: 'unreached', ratio: 1, pairs: 0, suspects: [] })
    expect(result.head.cost).toBeGreaterThan(0)
  }
  expect(first.unmeasured).toEqual([
    { symbol: 'unused', file: 'lib.mjs', line: 7 },
    { symbol: 'tidy', file: 'tools.ts', line: 1 },
  ])
  expect((await compare()).each('basis')).toEqual(first.each('basis'))
  expect(readFileSync(log, 'utf8')).toBe('...')

  write({ 'lib.mjs': LIB.replace('spin(1000)', 'spin(30000)'), 'tools.ts': null })
  const slowed = await compare()
  expect(slowed.each('why')).toEqual({ parse: 'reaches parse', set: undefined, get: undefined })
  expect(slowed.each('basis')).toEqual({ parse: 'measured', set: 'unreached', get: 'unreached' })
  expect(slowed.unmeasured).toBeUndefined()
  expect(Object.values((await compare(['--all'])).each('pairs'))).toEqual([1, 1, 1])
})

test('a skipped benchmark still builds the state that a measured one needs', async () => {
  const { write, compare } = project()
  write({ 'lib.mjs': LIB.replace('2000', '60000') })
  const { each } = await compare()
  expect(each('basis')).toMatchObject({ set: 'unreached', get: 'measured' })
  expect(each('ratio').get).toBeGreaterThan(5)
})

test('a renamed benchmark is followed, and one that is added does not run beside the others', async () => {
  const { write, compare } = project()
  const log = join(folder(), 'runs')
  const added = `.add('new', () => process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(log)}, process.pid + ' '))`
  write({ 'suite.mjs': suite(added + TASKS.replace("'parse'", "'parse rows'")) })
  const answer = await compare()
  expect(answer.each('formerName')).toEqual({ 'parse rows': 'parse', set: undefined, get: undefined })
  expect([answer.added, answer.removed]).toEqual([['new'], undefined])
  expect(new Set(readFileSync(log, 'utf8').trim().split(' ')).size).toBe(1)
})

test('a suite that fails its own check of the work is an error', async () => {
  const check = "if (lib.parse() === 0) { console.error('wrong answer'); process.exitCode = 1 }"
  const { write, compare } = project({ 'suite.mjs': suite(TASKS, check) })
  write({ 'lib.mjs': LIB.replace('spin(1000)', 'spin(0)') })
  expect(await compare()).toMatchObject({ code: 2, stderr: expect.stringContaining('wrong answer') })
})

test("a side that loads the user's own tree is an error", async () => {
  const { path, write, commit, compare } = project()
  commit({ 'main.mjs': `await import(${JSON.stringify(join(path, 'lib.mjs'))})` })
  write({ 'lib.mjs': `${LIB}parse()` })
  expect(await compare([], ['node', 'main.mjs'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('used lib.mjs of your working tree'),
  })
})

test('a program that fails under the trace, or in which the agent fails, is measured with a warning', async () => {
  const { write, compare } = project({
    'clones.mjs': "if (process.getBuiltinModule('util').types.isProxy(process.env)) process.exit(1)",
    'plain.mjs': '',
  })
  write({ 'README.md': 'New.' })
  const untraced = await compare([], ['node', 'clones.mjs'])
  expect(untraced.results[0]).toMatchObject({
    basis: 'measured',
    warnings: expect.arrayContaining([expect.objectContaining({ code: 'not-traced' })]),
  })
  const breaks = join(
    folder({
      'breaks.cjs':
        "require('inspector').Session.prototype.connect = () => { throw new Error('no inspector') }",
    }),
    'breaks.cjs',
  )
  const failed = await compare([], [`NODE_OPTIONS="--require ${breaks} $NODE_OPTIONS" node plain.mjs`])
  expect(failed.results[0].basis).toBe('measured')
  expect(failed.results[0].warnings).toContainEqual({
    code: 'agent-failed',
    message: expect.stringContaining('no inspector'),
  })
})
