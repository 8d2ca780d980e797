// Costs that a short measurement would miss, and code that never finishes, in real processes.
import { expect, test } from 'vitest'
import { codes, discover, growthOf, hottestIn, judge, pairOf, SAMPLED } from '../run/support.js'
import { libraryCode, twoSides } from '../support/packages.js'
import { repo } from '../support/repo.js'
import { hotdiff } from '../support/run.js'
import { FEWEST_PAIRS } from '../support/slowdown.js'

const { confidence, flag } = FEWEST_PAIRS

const suite = (names, settings = '') => `const { Bench } = require('tinybench'), lib = require('./lib.cjs')
  const bench = new Bench({ ${settings} })
  for (const name of ${JSON.stringify(names)}) bench.add(name, () => lib[name]())
  bench.run()`

/** A library whose `parse` has this added to it. `age` is the milliseconds of CPU time since its first call. */
const parseWith = (added) => `${libraryCode(1, 'const plain =')}
  let first
  const cpu = () => process.cpuUsage().user / 1000 + process.cpuUsage().system / 1000
  let calls = 0, age = 0
  module.exports = { ...plain, parse() {
    if (calls++ % 50 === 0) age = cpu() - (first ??= cpu())
    ${added}
    return plain.parse()
  } }`

test('a cost that comes once, after the calls that a usual pair counts, is found and named', async () => {
  const added =
    'if (age > 300 && !this.done) for (this.done = true; cpu() - first < 1100; ) for (let more = 0; more < 30; more++) plain.format()'
  const files = { 'suite.cjs': suite(['parse'], 'time: 500, warmup: false'), 'lib.cjs': parseWith('') }
  const sides = await twoSides(['tinybench@6.2.5'], files, { 'lib.cjs': parseWith(added) })
  const { byName } = await judge(sides, 'node suite.cjs', { threshold: 0.3, confidence, warmup: 20 })
  expect(byName.parse.verdict).toBe('slower')
  expect(codes(byName.parse)).toContain('uneven-cost')
  // If the brief run that counts calls also gets that far, the new calls put their caller before the function.
  const { suspects, ratio } = byName.parse
  const [named] = suspects[0].symbol === 'parse' ? suspects.slice(1) : suspects
  expect(named.symbol).toBe('format')
  expect(named.change).toBeGreaterThan((ratio - 1) / 2)
})

test('a benchmark that would never finish is stopped and sampled, and the one after it is still measured', async () => {
  const files = { 'suite.cjs': suite(['parse', 'format'], 'time: 10, warmupTime: 0') }
  const sides = await twoSides(['tinybench@6.2.5'], files, { 'lib.cjs': libraryCode(Infinity) })
  const { cases, names } = await discover(sides, 'node suite.cjs', { warmup: undefined })
  expect(names).toEqual(['parse', 'format'])
  const [parse, format] = await cases[0].runner.pair(cases, {})
  expect([parse.head.isCut, growthOf(parse), growthOf(format)]).toEqual([true, 'grew', 'level'])
  // The old code is warm, though the new one made a single call.
  expect(parse.base.values.time / format.base.values.time).toBeLessThan(4)
  expect(hottestIn((await pairOf(cases[0], SAMPLED)).head.profile).symbol).toBe('parse')
})

test('a command that would never finish is reported as slower at once, and then its cause is named', async () => {
  const { path, env, write } = repo({
    'lib.cjs': libraryCode(1),
    'bench.cjs': "console.log(require('./lib.cjs').parse())",
  })
  write({ 'lib.cjs': libraryCode(Infinity) })
  const { code, stdout, stderr } = await hotdiff(['compare', flag, '--', 'node', 'bench.cjs'], {
    cwd: path,
    env,
  })
  expect(code, stderr).toBe(1)
  expect(stderr).toMatch(/Found: node bench\.cjs is slower, .* or more\)\.\nLooking for the cause\./)
  expect(stdout).toMatch(/is at least [\d,.]+[%×] slower[^]*parse +lib\.cjs:\d/)
})

test('SIGTERM prints a verdict whose cause is still being sought', async () => {
  const bench = "for (let call = 0; call < 1000; call++) require('./lib.cjs').parse()"
  const { path, env, write } = repo({ 'lib.cjs': libraryCode(1), 'bench.cjs': bench })
  write({ 'lib.cjs': libraryCode(10) })
  const running = hotdiff(['compare', flag, '--format', 'json', '--', 'node', 'bench.cjs'], {
    cwd: path,
    env,
  })
  running.child.stderr.on('data', (said) => /Looking for/.test(said) && running.child.kill('SIGTERM'))
  const { signal, stdout } = await running
  expect(signal).toBe('SIGTERM')
  expect(JSON.parse(stdout)).toMatchObject({ interrupted: true, results: [{ verdict: 'slower' }] })
})

test('the warmup option decides which calls count', async () => {
  const lib = parseWith('if (age < 250) for (let more = 0; more < 30; more++) plain.parse()')
  const sides = await twoSides(
    ['tinybench@6.2.5'],
    { 'suite.cjs': suite(['parse'], 'time: 10, warmup: false'), 'lib.cjs': lib },
    { 'lib.cjs': lib },
  )
  const cost = async (warmup) =>
    (await judge(sides, 'node suite.cjs', { warmup, budget: 1 })).byName.parse.base.cost
  expect((await cost(0)) / (await cost(500))).toBeGreaterThan(8)
  const { results } = await judge(sides, 'node -e 0', { warmup: 800, budget: 1 })
  expect(codes(results[0])).toContain('no-warm-up')
})
