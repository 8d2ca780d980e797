import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { compareCommands } from '../../src/index.js'
import { allowedCores, freeCores } from '../../src/run/schedules/cores.js'
import { runPair } from '../../src/run/schedules/pair.js'
import { runWorkload } from '../../src/run/workload/workload.js'
import { compile, needSampler } from '../record/support.js'
import { needAbility, needProgram } from '../support/needs.js'
import { folder, hotdiff } from '../support/run.js'
import { FEWEST_PAIRS } from '../support/slowdown.js'

const node = (script) => [process.execPath, script]
const codes = ({ warnings }) => warnings.map(({ code }) => code)

/** `parseRow` is small enough for V8 to inline it into `parseAll`. */
const program = (turns, extra = '') => `function parseRow(seed) {
  for (let turn = 0; turn < ${turns}; turn++) seed = (Math.imul(seed, seed) + 1) | 0
  return seed
}
function parseAll() {
  let total = 0
  for (let row = 0; row < 4e5; row++) total ^= parseRow(row)
  return total
}
function pause(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds)
}
parseAll()
${extra}`

// Thresholds here are far from both no change and the real one, so that noise cannot cross them.
const WIDE = { threshold: 0.3, confidence: FEWEST_PAIRS.confidence, budget: 90_000, timeOnly: true }

test.for(['perf', 'timer'] as const)(
  'a slower function is found though V8 inlines it: %s',
  async (sampler, context) => {
    needSampler(context, sampler)
    const cwd = folder({ 'old.js': program(20), 'new.js': `\n\n${program(400)}` })
    const phases = new Set()
    const result = await compareCommands(node('old.js'), node('new.js'), {
      ...WIDE,
      cwd,
      sampler,
      onProgress: ({ phase }) => phases.add(phase),
    })
    expect(result).toMatchObject({ verdict: 'slower', method: 'concurrent', metric: 'cpu', sampler })
    expect(result.suspects[0]).toMatchObject({
      symbol: 'parseRow',
      file: 'new.js',
      line: 3,
      significant: true,
    })
    expect(result.suspects[0].path!.slice(-2)).toEqual(['parseAll', 'parseRow'])
    expect(result.suspects[0].source![0]).toBe('function parseRow(seed) {')
    expect(result.suspects[0].change / (result.ratio - 1)).toBeGreaterThan(0.6)
    expect([...phases]).toEqual(['warming up', 'measuring', 'finding the cause'])
  },
)

test('hotdiff compare takes two commands, and --strict fails a run that the budget left undecided', async () => {
  const cwd = folder({ 'old.js': program(20), 'new.js': program(400) })
  const sides = ['--base-cmd', 'node old.js', '--head-cmd', 'node new.js']
  const flags = ['--name=mine', '--threshold=30%', '--budget=1ms', '--jobs=1', '--strict', '--format=json']
  const { code, stdout } = await hotdiff(['compare', ...sides, ...flags], { cwd })
  expect([code, ...JSON.parse(stdout).results]).toMatchObject([
    3,
    {
      name: 'mine',
      threshold: 0.3,
      verdict: 'inconclusive',
      notJudged: expect.stringMatching(/only 1 pair. Raise the budget/),
    },
  ])
})

test('a C program is compared too', async (context) => {
  const split = compile(context, 'split')
  const result = await compareCommands([split, '20'], [split, '120'], WIDE)
  expect(result).toMatchObject({
    verdict: 'slower',
    suspects: expect.arrayContaining([expect.objectContaining({ symbol: 'half', dso: 'split' })]),
  })
})

test('a new sleep is a regression, and is named', async (context) => {
  needSampler(context, 'timer')
  const cwd = folder({ 'old.js': program(20), 'new.js': program(20, 'pause(200)') })
  const result = await compareCommands(node('old.js'), node('new.js'), { ...WIDE, cwd })
  expect(result).toMatchObject({ verdict: 'slower', metric: 'cpu+waiting' })
  expect(result.suspects[0].symbol).toBe('pause')
  expect(codes(result)).toContain('added-waiting')
})

test("queueing for the core is not waiting, and a child's CPU time counts", async (context) => {
  needSampler(context, 'timer')
  const workload = { command: `${compile(context, 'split')} 200 && true` }
  const { base } = await runPair(workload, workload, { index: 0, schedule: 'concurrent' })
  expect(base.cpuTime).toBeGreaterThan(195e6)
  expect(base.wallTime).toBeGreaterThan(1.4 * base.cpuTime)
  expect(base.waitTime).toBeLessThan(0.2 * base.cpuTime)
})

test('both sides get one core and one environment, and each goes first as often', async (context) => {
  needSampler(context, 'timer')
  const cwd = folder()
  const side = (name) => ({
    cwd,
    command: [
      'sh',
      '-c',
      '{ env | sort; grep Cpus_allowed_list /proc/self/status; } > $0; echo $0 >> order',
      name,
    ],
  })
  await runPair(side('a'), side('b'), { index: 0, schedule: 'concurrent', steadyJit: true })
  const read = (name) => readFileSync(join(cwd, name), 'utf8')
  expect(read('a')).toBe(read('b'))
  expect(allowedCores()).toContain(Number(/Cpus_allowed_list:\s*(.*)/.exec(read('a'))![1]))
  for (let index = 0; index < 10; index++)
    await runPair(side('a'), side('b'), { index, schedule: 'alternate' })
  expect(read('order').replaceAll('\n', '').slice(2)).toMatch(/^(abba|baab){5}$/)
})

test('a steady JIT compiles on the main thread, unseen by the program, and only when asked for', async (context) => {
  needSampler(context, 'timer')
  const probe = `require('fs').writeFileSync('seen', String([%IsConcurrentRecompilationSupported(), process.execArgv.length]))`
  const cwd = folder({ 'probe.js': probe })
  for (const [steadyJit, seen] of [
    [true, 'false,1'],
    [false, 'true,1'],
  ] as const) {
    await runWorkload({ cwd, command: 'true && node --allow-natives-syntax probe.js' }, { steadyJit })
    expect(readFileSync(join(cwd, 'seen'), 'utf8')).toBe(seen)
  }
})

test.for([
  ['a file', 'mkdir held || exit 1; sleep 0.1; rmdir held', /held a port or a file/],
  ['a lock', 'flock held sleep 0.1', /shared a lock/],
] as const)('a workload that holds %s is run in turn', async ([, command, reason], context) => {
  needSampler(context, 'timer')
  needProgram(context, 'flock')
  const result = await compareCommands(command, command, { ...WIDE, cwd: folder() })
  expect(result).toMatchObject({ verdict: 'same', method: 'alternate', metric: 'wall' })
  expect(result.warnings).toContainEqual({
    code: 'alternate-schedule',
    message: expect.stringMatching(reason),
  })
})

test('a change that only loses parallelism is slower', async (context) => {
  const split = compile(context, 'split')
  if ((await freeCores()).length < 2) context.skip('needs two idle cores')
  const result = await compareCommands(`${split} 150 & ${split} 150; wait`, `${split} 150; ${split} 150`, {
    schedule: 'sliced',
    confidence: 0.9,
    budget: 60_000,
  })
  expect(result).toMatchObject({ verdict: 'slower', method: 'sliced', metric: 'wall' })
})

test('more allocation is a regression, in bytes', async () => {
  const allocate = (size) =>
    `function build() { return new Array(${size}).fill(0.5) }\nfor (let i = 0; i < 2e3; i++) globalThis.kept = build()`
  const cwd = folder({ 'old.js': allocate(1000), 'new.js': allocate(4000) })
  const result = await compareCommands(node('old.js'), node('new.js'), { ...WIDE, cwd, event: 'alloc' })
  expect(result).toMatchObject({ verdict: 'slower', metric: 'alloc', unit: 'bytes', sampler: 'v8' })
  // The script is itself garbage by the time that the profile is taken.
  expect(result.suspects[0]).toMatchObject({ symbol: 'build', file: 'new.js' })
})

test('without the C library the sides take short turns', async () => {
  const cwd = folder({ 'old.js': program(20), 'new.js': program(600) })
  const args = [
    'compare',
    '--base-cmd',
    'node old.js',
    '--head-cmd',
    'node new.js',
    '--threshold=30%',
    FEWEST_PAIRS.flag,
    '--format',
    'json',
  ]
  const { code, stdout } = await hotdiff(args, { cwd, env: { HOTDIFF_NATIVE_DIR: '/nowhere' } })
  const [result] = JSON.parse(stdout).results
  expect([code, result.method, result.sampler]).toEqual([1, 'sliced', 'v8'])
  expect(result.suspects[0].symbol).toMatch(/^parse/)
})

test.for([
  ['echo "out of cheese" >&2; exit 3', {}, /exited with code 3.*\n.*out of cheese/],
  ['kill -SEGV $$', {}, /was killed by SIGSEGV/],
  ['sleep 100 & sleep 100', { timeout: 300 }, /did not finish within 0.3 s/],
  ['true', { threshold: -1 }, /threshold is -1/],
  ['true', { confidence: 99 }, /confidence is 99/],
  ['true', { schedule: 'both' }, /Unknown schedule/],
] as const)('a failure gets one clear message: %s %o', async ([command, options, message], context) => {
  needAbility(context, process.platform === 'linux', 'Linux')
  await expect(compareCommands('true', command, options as never)).rejects.toMatchObject({
    name: 'HotdiffError',
    message: expect.stringMatching(message),
  })
})
