import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { needNode } from '../support/needs.js'
import { twoSides } from '../support/packages.js'
import { folder, hotdiff, library, run } from '../support/run.js'
import { FEWEST_PAIRS } from '../support/slowdown.js'
import { suiteRepo } from '../support/suites.js'

const FAR = ['--threshold', '1000%', '--budget', '1ms', '--warmup=20ms', '--jobs', '1']
const leakOf = (result) => result.measures.find(({ metric }) => metric === 'leaked')

test('a leak fails with its function, line and holder in every report, and a bounded cache does not', async () => {
  const lib = (
    isHead: boolean,
  ) => `const seen = [], blobs = new Map(), cache = new (require('lru-cache').LRUCache)({ max: 5000 })
let id = 0
const work = () => JSON.stringify(Array.from({ length: 50 }, Math.random)).length
exports.remember = function remember() {
  ${isHead ? 'seen.push({ id: id++, rows: new Array(300).fill(id) })' : ''}
  return work()
}
exports.cached = () => ${isHead ? 'cache.set(id++, { size: work() })' : 'work()'}
exports.store = function store() {
  ${isHead ? 'blobs.set(id++, Buffer.alloc(20000))' : ''}
  return work()
}`
  const bench = `import { Bench } from 'tinybench'
import lib from './work.cjs'
await new Bench({ time: 10 }).add('cached', lib.cached).add('remember', lib.remember).add('store', lib.store).run()`
  const { base, head } = await twoSides(
    ['tinybench@6', 'lru-cache@10'],
    { 'work.cjs': lib(false), 'bench.mjs': bench },
    { 'work.cjs': lib(true) },
  )
  const sides = ['--base-cmd', `node ${base}/bench.mjs`, '--head-cmd', 'node bench.mjs']
  const { code, stdout, stderr } = await hotdiff(['compare', ...sides, ...FAR, '--json', 'out.json'], {
    cwd: head,
  })
  expect(code, stderr).toBe(1)
  const [cached, remember, store] = JSON.parse(readFileSync(join(head, 'out.json'), 'utf8')).results.map(
    leakOf,
  )
  expect(cached).toMatchObject({ verdict: 'same', head: 0 })
  expect(remember).toMatchObject({ verdict: 'worse', base: 0, gated: true })
  expect(remember.suspects[0]).toMatchObject({ symbol: 'remember', lines: [{ line: 5 }] })
  expect(store.head).toBeGreaterThan(20_000)
  expect(store.suspects[0].symbol).toBe('store')
  const holder = 'held by seen → […] → rows'
  expect(stdout).toContain('"remember" leaks memory')
  expect(stdout).toContain(holder)
  const shown = async (format: string) =>
    (await hotdiff(['merge', 'out.json', '--format', format], { cwd: head })).stdout
  expect(await shown('markdown')).toMatch(/`remember` leaks memory[^]*held by seen/)
  expect(await shown('junit')).toContain('failures="2"')
  expect(await shown('html')).toMatch(/held by seen[^]*Growth of the memory in use/)
})

test('a test finds a leak on Node 24, and the calls that a mock records do not count as one', async (context) => {
  const lib = (isHead: boolean) => `const seen = []
const work = () => JSON.stringify(Array.from({ length: 1000 }, Math.random)).length
exports.remember = function remember(rows) {
  ${isHead ? 'seen.push(rows)' : ''}
  return work()
}
exports.tell = (log) => (${isHead ? 'log(Buffer.alloc(100_000)), ' : ''}work())`
  const tests = `const { mock, test } = require('node:test'), lib = require('./lib.js'), log = mock.fn()
test('remembers', () => void lib.remember(Buffer.alloc(100_000)))
test('tells', () => void lib.tell(log))`
  const files = { 'lib.js': lib(false), 'a.test.js': tests }
  const { write, compare } = await suiteRepo('node --test a.test.js', files, [], needNode(context, 24))
  write({ 'lib.js': lib(true) })
  const { code, measured, stderr } = await compare()
  const leakIn = (title: string) => leakOf(measured.find(({ name }) => name.endsWith(title)))
  expect(code, stderr).toBe(1)
  expect(leakIn('remembers').verdict).toBe('worse')
  expect(leakIn('remembers').suspects[0].causes[0].message).toContain('held by seen → […]')
  expect(leakIn('tells')).toMatchObject({
    verdict: 'inconclusive',
    notJudged: expect.stringContaining('mock'),
  })
})

test('a whole command that keeps a table only retains more, which fails when asked', async () => {
  const script = (rows: number) => `globalThis.table = Array.from({ length: ${rows} }, (_, id) => ({ id }))
for (let at = 0; at < 1000; at++) globalThis.last = new Array(10000).fill(at)`
  const cwd = folder({ 'a.js': script(10), 'b.js': script(200_000) })
  const args = [
    'compare',
    '--base-cmd',
    'node a.js',
    '--head-cmd',
    'node b.js',
    '--threshold',
    '1000%',
    FEWEST_PAIRS.flag,
    '--format',
    'json',
  ]
  const { code, stdout } = await hotdiff([...args, '--fail-on', 'leaked,retained'], { cwd })
  const [{ measures, gated }] = JSON.parse(stdout).results
  expect(measures.slice(0, 2)).toMatchObject([
    { metric: 'leaked', verdict: 'same' },
    { metric: 'retained', verdict: 'worse', gated: true },
  ])
  expect([code, gated]).toEqual([1, false])
  expect((await hotdiff([...args, '--fail-on', 'speed'], { cwd })).stderr).toMatch(/"speed".*leaked/)
})

test('assertDoesNotLeak tells a leak from a ring buffer, and compare() reports a leak', async () => {
  const cwd = folder({
    'spy.cjs': `const v8 = require('v8'), { getHeapSnapshot } = v8
v8.getHeapSnapshot = () => (globalThis.onSnapshot?.(), getHeapSnapshot())`,
    'check.mjs': `import { assertDoesNotLeak } from '${new URL('runners/assert/index.js', library)}'
import { compare } from '${library}'
const ring = [], all = []
let id = 0
await assertDoesNotLeak(() => (ring[id++ % 1000] = { id }))
function keep() {
  all.push({ id: id++, rows: Array.from({ length: 100 }, Math.random).join() })
}
function remember() {
  all.push({ id: id++ })
}
globalThis.onSnapshot = () => console.log('Objects in the snapshot:', all.length)
await assertDoesNotLeak(remember, { budget: 1000 }).catch((error) => console.log(error.message))
globalThis.onSnapshot = undefined
all.length = 0
const { measures: [leak] } = await compare(() => Array.from({ length: 100 }, Math.random).join(), keep, { threshold: 10, budget: 1200 })
console.log('Compared:', leak.verdict, leak.suspects[0].symbol)`,
  })
  const { stdout, stderr } = await run([process.execPath, '-r', './spy.cjs', 'check.mjs'], { cwd })
  expect(stdout, stderr).toMatch(
    /Expected the function not to leak[^]*remember {2}check.mjs:10[^]*held by all/,
  )
  // At full speed this function leaks millions of objects before the first snapshot, which then takes many seconds.
  const inSnapshots = [...stdout.matchAll(/in the snapshot: (\d+)/g)].map(([, count]) => Number(count))
  expect(inSnapshots).toHaveLength(2)
  expect(Math.max(...inSnapshots)).toBeLessThan(150_000)
  expect(stdout).toContain('Compared: worse keep')
})
