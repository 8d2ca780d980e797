import { expect, test } from 'vitest'
import { figuresIn } from '../../src/formats/printed/read.js'
import { entryOf } from '../../src/store/history/entry.js'
import { trendsOf } from '../../src/store/history/trend.js'
import { historyText } from '../../reporters/text/history.js'
import { doubtAbout } from '../../src/verdict/measures/doubt.js'
import { measuresIn } from '../../src/verdict/measures/measure.js'
import { leakedIn } from '../../src/verdict/measures/memory.js'
import { p99Of } from '../../src/verdict/measures/requests.js'

const MS = 1e6
const curve = (bytesAt: (calls: number) => number) => ({
  allocated: 0,
  levels: [0, 1000, 2000, 4000, 8000].map((calls) => [calls, bytesAt(calls)]),
})
const verdictOf = (base, head) => leakedIn({ base: curve(base), head: curve(head) }, false).verdict

test('only growth that goes on, and that the base lacks, is a leak', () => {
  const [level, leaking] = [() => 0, (calls: number) => 100 * calls]
  expect(verdictOf(level, leaking)).toBe('worse')
  expect(verdictOf(leaking, level)).toBe('better')
  expect(verdictOf(leaking, (calls) => 120 * calls)).toBe('same')
  expect(verdictOf(level, (calls) => 100 * Math.min(calls, 3000))).toBe('same')
  expect(verdictOf(level, (calls) => (calls > 5000 ? 1e6 : 0))).toBe('same')
})

test('growth that both sides share is no finding, wherever each one stopped', () => {
  const filling = (calls: number) => 500 * Math.min(calls, 8000)
  const further = { allocated: 0, levels: [...curve(filling).levels, [16_000, 4e6], [32_000, 4e6]] }
  expect(leakedIn({ base: further, head: curve(filling) }, false).verdict).toBe('same')
  expect(leakedIn({ base: curve(filling), head: further }, false).verdict).toBe('same')
  const warming = curve((calls) => 20 * calls)
  expect(leakedIn({ base: warming, head: warming }, false)).toMatchObject({ verdict: 'same', head: 0 })
  expect(leakedIn({ base: curve(filling), head: curve(filling) }, false).head).toBe(500)
})

test("what a mock or Node's queue keeps of each call is not the project's leak", () => {
  const doubt = (files: string[], more = {}) => {
    const frames = files.map((file) => ({ name: '', start: [file, 1, 1] }))
    const holder = { path: ['all'], bytes: 100_000, words: [], isPending: false }
    const origins = {
      stacks: [{ frames, bytes: 100_000 }],
      holder,
      hasLoopTurned: true,
      testFile: '/a.test.js',
    }
    return doubtAbout({ ...origins, ...more }, 1000, 100)
  }
  expect(doubt(['/node_modules/jest-mock/index.js', '/lib.js', '/a.test.js'])).toMatch(/mock/)
  expect(doubt(['/a.test.js', '/lib.js', '/a.test.js'])).toMatch(/mock/)
  expect(doubt(['/node_modules/lru-cache/index.js', '/lib.js', '/a.test.js'])).toBeUndefined()
  expect(doubt(['/a.test.js', '/node_modules/mocha/lib/runnable.js'])).toBeUndefined()
  expect(doubt(['node:timers', '/lib.js'])).toBeUndefined()
  expect(doubt(['node:timers', '/lib.js'], { hasLoopTurned: false })).toMatch(/event loop/)
  expect(doubt(['/lib.js'], { holder: { bytes: 900 } })).toMatch(/none of its objects/)
})

test('a long stall counts for the requests that it held up', () => {
  const calm = Array(999).fill(MS)
  expect(p99Of([...calm, 15 * MS], MS)).toBe(MS)
  expect(p99Of([...calm, 1000 * MS], MS)).toBeGreaterThan(800 * MS)
})

const reading = (values: object) => ({ case: { kind: 'request' }, values: { time: MS, ...values } })

test('a metric is judged if both sides have a value for it, and an exact one needs a single pair', () => {
  const pair = { base: reading({ 'round-trips': 1 }), head: reading({ 'round-trips': 2, p99: MS }) }
  expect(measuresIn([pair])).toEqual([
    { metric: 'round-trips', unit: 'count', base: 1, head: 2, verdict: 'worse' },
  ])
})

test('a tail is worse only if nearly every pair says so', () => {
  const of = (...heads: number[]) =>
    measuresIn(heads.map((p99) => ({ base: reading({ p99: 10 * MS }), head: reading({ p99: p99 * MS }) })))[0]
      .verdict
  expect([of(30, 30, 30, 30), of(30, 30, 30, 10), of(90, 10, 11, 9), of(30, 30)]).toEqual([
    'worse',
    'inconclusive',
    'same',
    'inconclusive',
  ])
})

test('the history shows the measures', () => {
  const measures = [{ metric: 'leaked', unit: 'bytes', base: 0, head: 100, verdict: 'worse' }]
  const result = {
    name: 'a',
    verdict: 'same',
    ratio: 1,
    interval: [1, 1],
    threshold: 0.03,
    method: 'concurrent',
    metric: 'cpu',
    unit: 'nanoseconds',
    perCall: true,
    base: {},
    head: { cost: 5 },
    measures,
  }
  const entries = [entryOf([result], 'a'.repeat(40), new Date(0))]
  expect(historyText(trendsOf({ entries, warnings: [] }))).toContain('Leaked 0 → 100 B a call (worse)')
})

const read = (text: string) => figuresIn(text.split('\n').map((line) => ({ text: line, time: 0 })))
const AUTOCANNON = `Running 1s test @ http://127.0.0.1:38555/
10 connections
┌──┐
│ Stat    │ 2.5% │ 50%  │ 97.5% │ 99%   │ Avg     │ Max   │
│ Latency │ 0 ms │ 0 ms │ 1 ms  │ 12 ms │ 0.08 ms │ 21 ms │
└──┘
┌──┐
│ Stat      │ 1%      │ Avg     │
│ Req/Sec   │ 29,535  │ 29,528  │
│ Bytes/Sec │ 3.69 MB │ 3.69 MB │
└──┘
Req/Bytes counts sampled once per second.
# of samples: 1
30k requests in 1.02s, 3.69 MB read`

test('a load test is one result, with its tail and its failures', () => {
  expect(read(`${AUTOCANNON}\n${AUTOCANNON.replace('29,528', '100')}`)).toMatchObject([
    { name: 'Req/Sec', value: 29_528, p99: 12 * MS },
    { name: 'Req/Sec (2)', value: 100 },
  ])
  expect(read(AUTOCANNON)[0].failure).toBeUndefined()
  expect(read(`${AUTOCANNON}\n3 errors (1 timeouts)`)[0].failure).toBe('3 errors (1 timeouts)')
  expect(read(AUTOCANNON.replace('30k', '9 2xx responses, 2 non 2xx responses\n30k'))[0].failure).toMatch(
    /2 non 2xx/,
  )
  expect(read('{"requests":{"average":50.5},"latency":{"p99":7},"non2xx":0,"errors":0}')).toMatchObject([
    { value: 50.5, p99: 7 * MS },
  ])
})

test('a prefix in a cell scales its figure', () => {
  const rate = (cell: string) => read(`│ Stat │ Avg │\n│ Bytes/Sec │ ${cell} │`)[0].value
  expect([rate('900 kB'), rate('3.5 MB'), rate('2 KiB'), rate('12 B')]).toEqual([900e3, 3.5e6, 2048, 12])
})
