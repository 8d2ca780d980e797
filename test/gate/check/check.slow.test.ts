import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { repo } from '../../support/repo.js'
import { fixture, folder, hotdiff } from '../../support/run.js'
import { FEWEST_PAIRS } from '../../support/slowdown.js'
import { evaluate, WORK } from '../../support/work.js'

const program = (second = 1) =>
  `${WORK} for (let i = 0; i < 10; i++) { first(2000); second(${1000 * second}); third(2000) }`
const codes = ({ warnings }) => warnings.map(({ code }) => code)

function checker(cwd, command = ['node', 'bench.js']) {
  return async (flags = [], env = {}) => {
    const { code, stdout, stderr } = await hotdiff(
      ['check', 'work', '--format=json', ...flags, '--', ...command],
      { cwd, env },
    )
    return { code, stderr, ...(stdout && JSON.parse(stdout).results[0]) }
  }
}

test('a command is stored, passes under any sampler, fails naming the function, replays and is updated', async () => {
  const { path: cwd, env: cache } = repo({ 'bench.js': program() })
  const path = join(cwd, '__profiles__/work.json')
  const check = (flags, env) => checker(cwd)(['--runs=3', ...flags], { ...cache, ...env })
  expect(await check([], { CI: 'true' })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('none is written under CI'),
  })
  expect(await check([])).toMatchObject({ code: 0, baseline: 'created' })
  const stored = readFileSync(path, 'utf8')
  expect(stored).not.toMatch(new RegExp(`${cwd}|"${hostname()}"`))

  const other = await check(['--sampler=v8'], { CI: 'true' })
  expect(other).toMatchObject({ code: 0, method: 'baseline' })
  if (JSON.parse(stored).sampler !== 'v8') expect(codes(other)).toContain('other-sampler')

  writeFileSync(join(cwd, 'bench.js'), program(16))
  const failed = await check(['--no-replay'])
  expect(failed).toMatchObject({ code: 1, verdict: 'slower', method: 'baseline' })
  expect(failed.suspects[0]).toMatchObject({ symbol: 'second', file: 'bench.js', line: 3 })
  expect(failed.interval[0]).toBeGreaterThan(1)
  const replayed = await check(['--threshold=40%', FEWEST_PAIRS.flag])
  expect(replayed).toMatchObject({ code: 1, name: 'work', base: { commit: JSON.parse(stored).commit } })
  expect(replayed.method).not.toBe('baseline')
  expect(readFileSync(path, 'utf8')).toBe(stored)

  expect(await check(['--update'])).toMatchObject({ code: 0, baseline: 'updated' })
  expect(JSON.parse(readFileSync(path, 'utf8')).dirty).toBe(true)
})

test("the config's benchmarks are checked without a command, and allocations gate", async () => {
  const allocating = (rows) => `function makeRows(n) { return new Array(n).fill(0.5) }
    function makeNames(n) { return new Array(n).fill('') }
    for (let i = 0; i < 150; i++) globalThis.kept = [makeRows(${rows}), makeNames(5000)]`
  const benchmarks = [{ name: 'memory', command: 'node bench.js', event: 'alloc' }]
  const cwd = folder({ 'bench.js': allocating(2000), 'hotdiff.config.json': JSON.stringify({ benchmarks }) })
  expect((await hotdiff(['check', '--runs=3'], { cwd })).stdout).toContain('memory has a new baseline')
  expect((await hotdiff(['check', '--runs=3'], { cwd })).stdout).toContain('memory shows no large change')
  writeFileSync(join(cwd, 'bench.js'), allocating(8000))
  const { code, stdout } = await hotdiff(['check', 'memory', '--runs=3'], { cwd })
  expect({ code, stdout }).toEqual({
    code: 1,
    stdout: expect.stringMatching(/allocates .* more[^]*makeRows/),
  })
})

test('a function is checked, and another machine gives a warning', async () => {
  const [created, elsewhere, slower] = await evaluate(`
    const { readFileSync, writeFileSync } = await import('node:fs')
    let size = 100
    const check = () => hotdiff.checkBaseline('work', () => first(200) + second(size) + third(200), { budget: 1000, warmup: 50 })
    const created = await check()
    writeFileSync('__profiles__/work.json', readFileSync('__profiles__/work.json', 'utf8').replace(/"node":\\d+/, '"node":18'))
    const elsewhere = await check()
    size *= 16
    const slower = await check()
    return [created, elsewhere, { ...slower, frames: slower.profiles.base.frames }]`)
  expect(created.baseline).toBe('created')
  expect([elsewhere.verdict, codes(elsewhere)]).toEqual(['same', ['other-machine']])
  expect([slower.verdict, slower.suspects[0].symbol]).toEqual(['slower', 'second'])
  expect(slower.frames.map(({ symbol }) => symbol)).toContain('third')
})

test('too few samples is never a pass', async () => {
  const cwd = folder({
    '__profiles__/work.json': readFileSync(fixture('formats/baseline-v1.json')),
    'bench.js': program(),
  })
  const sparse = ['--runs=3', '--frequency=20']
  const checked = await checker(cwd)([...sparse, '--strict', '--threshold=10000%'])
  expect(checked).toMatchObject({ code: 3, verdict: 'inconclusive' })
  expect(await checker(cwd)([...sparse, '--folder=other'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('a baseline needs 100'),
  })
  expect(existsSync(join(cwd, 'other'))).toBe(false)
})

test.each([
  [['check'], /nothing to measure/],
  [['check', '--', 'node'], /Give one name/],
  [['check', 'work', 'node', 'bench.js'], /Give one name/],
  [['check', 'work', '--'], /Give one name/],
  [['check', 'work', '--runs=1', '--', 'node'], /number of runs/],
  [['check', 'work', '-e', 'alloc', '--', 'node'], /holds the cpu event/],
  [['check', 'work', '--update', '--', 'node', '-e', 'throw 1'], /exited with code 1/],
  [['check', 'work', '--update', '--replay', '--', 'node'], /cannot be used with/],
  [['check', 'new', '--replay', '--', 'node'], /no baseline at/],
  [['check', 'new', '--folder=__profiles__/work.json', '--', 'node'], /Cannot write/],
])('%j is refused and harms no file', async (args, message) => {
  const text = readFileSync(fixture('formats/baseline-v1.json'), 'utf8')
  const cwd = folder({ '__profiles__/work.json': text })
  expect(await hotdiff(args, { cwd })).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  })
  expect(readFileSync(join(cwd, '__profiles__/work.json'), 'utf8')).toBe(text)
})
