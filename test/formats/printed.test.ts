import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compilePattern, figuresIn } from '../../src/formats/printed/read.js'

const read = (output: string, pattern?: string) =>
  figuresIn(
    output.split('\n').map((text, time) => ({ text, time })),
    pattern === undefined ? undefined : compilePattern(pattern),
  )
const brief = (output: string, pattern?: string) =>
  read(output, pattern).map(({ name, value }) => [name, Number(value.toPrecision(12))])
const names = (output: string) => read(output).map(({ name }) => name)

test.each([
  ['RegExp#test x 1,234 ops/sec ±1.02% (88 runs sampled)', 'RegExp#test', 1234, 'rate'],
  ['wait 10 ms x 98.50 ops/sec ±1%', 'wait 10 ms', 98.5, 'rate'],
  ['at 60hz x 59 ops/sec', 'at 60hz', 59, 'rate'],
  [
    'delete     x 8,537,969 ops/sec (10 runs sampled) min..max=(115.76ns...391.00ns)',
    'delete',
    8537969,
    'rate',
  ],
  ['delete     ▏██████▌───▕ 8,525,234 ops/sec | 11 samples ', 'delete', 8525234, 'rate'],
  ['parse: 1.2M ops/s', 'parse', 1.2e6, 'rate'],
  ['parse 1........3.5k op/s', 'parse 1', 3500, 'rate'],
  ['size 100 234 ops/s', 'size 100', 234, 'rate'],
  ['  2. parse   1.5e6 hz (2.3x slower)', 'parse', 1.5e6, 'rate'],
  ['✔ .map   12 iter/s\r', '.map', 12, 'rate'],
  ['GET /: 900 req/s', 'GET /', 900, 'rate'],
  ['gzip: 12.5 MB/s', 'gzip', 12.5e6, 'rate'],
  ['gzip: 2 KiB/s', 'gzip', 2048, 'rate'],
  ['parse: 5 ops/ms', 'parse', 5000, 'rate'],
  ['Requests/sec:  7481.20', 'Requests/sec', 7481.2, 'rate'],
  ['parse: 1000 iterations in 12.3 ms (81,300 ops/sec)', 'parse', 81300, 'rate'],
  ['parse 12.3ms, 81 ops/s', 'parse', 81, 'rate'],
  ['misc/foo.js n=1000 type="a": 1,234.56', 'misc/foo.js n=1000 type="a"', 1234.56, 'rate'],
  ['one 1      61.69 ns/iter  57.27 ns █   ', 'one 1', 61.69, 'time'],
  ['a 12.3 µs/iter', 'a', 12300, 'time'],
  ['a 12.3 μs/iter', 'a', 12300, 'time'],
  ['a: 12.3 ± 0.4 us/op', 'a', 12300, 'time'],
  ['a: 2 ms per call', 'a', 2e6, 'time'],
  ['a: min 1 ms/op, avg 2 ms/op, max 9 ms/op', 'a', 2e6, 'time'],
  ['BenchmarkSum-8   1000000   123 ns/op', 'BenchmarkSum-8', 123, 'time'],
])('a stated result: %s', (line, name, value, kind) => {
  expect(brief(line)).toEqual([[name, value]])
  expect(read(line)[0]).toMatchObject({ kind, stated: true })
})

test.each([
  ['rows: 1234', 'rows', 1234, 'number'],
  ['dist/index.js: 1234', 'dist/index.js', 1234, 'number'],
  ['wait 10 ms: 1234', 'wait 10 ms', 1234, 'number'],
  ['parse: 12.3 ms', 'parse', 12.3e6, 'time'],
  ['parse: 1.234s', 'parse', 1.234e9, 'time'],
  ['parse took 15ms', 'parse', 15e6, 'time'],
  ['parse: 1:02.500 (m:ss.mmm)', 'parse', 62.5e9, 'time'],
])('a bare figure: %s', (line, name, value, kind) => {
  expect(brief(line)).toEqual([[name, value]])
  expect(read(line)[0]).toMatchObject({ kind, stated: false })
})

test.each([
  'Fastest is parse with 1,234 ops/sec',
  '   2.3x faster than split',
  '> app@1.0.0 bench',
  '> node bench.js --time: 5',
  'Done in 1.25s.',
  'clk: ~2.98 GHz',
  'cpu: Intel(R) Xeon(R) CPU @ 2.20GHz',
  'Node.JS: 20.20.2',
  'Memory: 24 GB',
  '  p99: 12 ms/op',
  'a x 0 ops/sec',
  'a: -5 ops/sec',
  'a x NaN ops/sec',
  'a: 1e999 ops/sec',
])('nothing in: %s', (line) => expect(read(line)).toEqual([]))

test('the resolution and the time of a reading', () => {
  const [coarse, fine] = read('a: 1.2M ops/s\n\nb: 250 ns/op')
  expect(coarse.resolution).toBeCloseTo(0.1 / 1.2)
  expect(fine).toMatchObject({ resolution: 1 / 250, time: 2 })
})

test('the other rates settle what 1.234 means', () => {
  expect(brief('a: 1.234 ops/s')).toEqual([['a', 1.234]])
  expect(brief('a: 1.234 ops/s\nb: 2.345.678 ops/s\nc: 1.234 ms/op').map(([, value]) => value)).toEqual([
    1234, 2345678, 1.234e6,
  ])
})

test('repeats get their heading, or a count', () => {
  const suite = (title: string, winner: string) => `${title}\na x 1 ops/sec\nFastest is ${winner}\n`
  expect(names(`${suite('# small', 'a')}${suite('large:', 'b')}b x 2 ops/sec`)).toEqual([
    'small > a',
    'large > a',
    'b',
  ])
  expect(names('a: 0 ms\na: 2 ms\na: 2 ms')).toEqual(['a (2)', 'a (3)'])
})

test('benny, which draws its results again and again', () => {
  const suite = (title: string) => `Running "${title}" suite...
Progress: 50%

  two:
    17 145 972 ops/s, ±2.14%
Progress: 100%

  two:
    17 145 972 ops/s, ±2.14%   | fastest

  ${title} 5:
    567 ops/s, ±1.62%   | slowest, 23.56% slower

Finished 2 cases!
  Fastest: two
`
  expect(brief(suite('sum') + suite('max of'))).toEqual([
    ['sum > two', 17145972],
    ['sum 5', 567],
    ['max of > two', 17145972],
    ['max of 5', 567],
  ])
})

test('nanobench, without its total', () => {
  const output =
    '# sha1 200.000 times\nok ~4.18 ms (0 s + 4182849 ns)\n\nall benchmarks completed\nok ~5 ms (0 s + 5000000 ns)'
  expect(read(`NANOBENCH version 2\n${output}`)).toMatchObject([
    { name: 'sha1 200.000 times', value: 4182849, stated: true },
  ])
})

test('mitata and benchmarkify, without their details and rankings', () => {
  const output = `one       61.69 ns/iter  57.27 ns █
   (51.41 ns … 465.34 ns) 324.56 ns █
✔ join     18,580,759 ops/sec
   join (#)      0%   (18,580,759 ops/sec)   (avg: 53ns)`
  expect(names(output)).toEqual(['one', 'join'])
})

test.each([
  [
    `┌─────────┬───┐
│ (index) │ Task Name │ ops/sec     │ Average Time (ns) │ Samples │
├─────────┼───┤
│ 0       │ 'a | b'   │ '8,234,216' │ 121.44            │ 247027  │`,
    [['a | b', 8234216]],
  ],
  [
    `│ (index) │ Task name │ Latency avg (ns) │ Throughput avg (ops/s) │
│ 0       │ 'fails'   │ 'N/A'            │ 'N/A'                  │
│ 1       │ '10 ms'   │ '105.57 ± 1.11%' │ '9916873 ± 0.03%'      │`,
    [['10 ms', 105.57]],
  ],
  [
    '| Rank | Case | Size | min (ns/op) | ns/op |\n|--|--|--|--:|--:|\n| 1 | `a` | 10 | 3 | 4 |',
    [['a 10', 4]],
  ],
  ['║ Slower tests │ Samples │ Result ║\n╟──┼──╢\n║ two │ 200 │ 2229554.98 op/sec ║', [['two', 2229554.98]]],
  ['│ Stat │ 1% │ Avg │ Min │\n│ Req/Sec │ 9,000 │ 12,345.6 │ 8,000 │', [['Req/Sec', 12345.6]]],
  ['| file | bytes |\n|--|--|\n| a | 10 |', []],
])('a table: %#', (output, expected) => {
  expect(brief(output)).toEqual(expected)
  expect(read(output).filter(({ stated }) => !stated)).toEqual([])
})

test.each([0, 2])('JSON entries among other output, indented by %i', (indent) => {
  const entries = [
    { name: 'a "}" b', unit: 'ms', value: 1.234, extra: 'about 5 ops/sec' },
    { name: 'heap', unit: 'Megabytes', value: 100 },
    { name: 'c', unit: 'ops/sec', value: 5e21 },
  ]
  const output = `starting { "now\n${JSON.stringify(entries, null, indent)}\nthe end`
  expect(brief(output)).toEqual([
    ['a "}" b', 1.234e6],
    ['c', 5e21],
  ])
})

test('a pattern may span lines', () => {
  const output = 'case parse\n  took 12\ncase format\n  took 30'
  const expected = [
    { name: 'parse', value: 12e6, time: 1 },
    { name: 'format', value: 30e6, time: 3 },
  ]
  expect(read(output, String.raw`case (?<name>\w+)\s+took (?<time>\d+)`)).toMatchObject(expected)
  expect(read(output, String.raw`(^case (?<name>.+)\n)?  took (?<time>\d+)$`)).toMatchObject(expected)
  const parted = [
    { text: 'parse', time: 0 },
    { text: '12', time: 1, gap: 1 },
  ]
  expect(figuresIn(parted, compilePattern(String.raw`(?<name>\w+)\n\n(?<time>\d+)`))).toMatchObject([
    expected[0],
  ])
})

test('with a pattern, only its matches count', () => {
  const output = 'a x 5 ops/sec\nsort=1,500 us\nscan=2\nscore 1.5k'
  expect(brief(output, String.raw`(?<name>\w+)=(?<time>[\d,]+) ?(?<unit>\w+)?`)).toEqual([
    ['sort', 1.5e6],
    ['scan', 2e6],
  ])
  expect(read('score 1.5k', 'score (?<rate>.+)')).toMatchObject([
    { name: 'benchmark', value: 1500, kind: 'rate', stated: true },
  ])
})

test.each([
  ['(?<rate>', /not a regular expression \(Unterminated group\)/],
  ['(\\d+)', /needs a group/],
  ['(?<rate>a)(?<time>b)', /both/],
  ['(?<rate>a)(?<unit>b)', /only with "time"/],
  ['(?<nmae>a)(?<time>b)', /"nmae"/],
])('the pattern %s is refused', (pattern, message) => {
  expect(() => compilePattern(pattern)).toThrow(message)
  expect(() => compilePattern(pattern)).toThrow(expect.objectContaining({ code: 'bad-option' }))
})

test('long lines and many repeats take linear time', () => {
  const started = performance.now()
  for (const piece of ['1', '1,', ' ', '.', '{"', '{', 'a: ', '| ', '1 ms ', '1 ']) {
    for (const times of [390, 1990, 1e6]) read(`a${piece.repeat(times)}!\nb${piece.repeat(times)} 1 ops/s`)
  }
  expect(read('a: 1 ms\n'.repeat(20_000))).toHaveLength(20_000)
  expect(performance.now() - started).toBeLessThan(20_000)
})

test('any rate, in any locale and layout, is read back under its name', () => {
  const layouts = [
    (name: string, rate: string) => `${name} x ${rate} ops/sec ±0.5% (90 runs sampled)`,
    (name: string, rate: string) => `${name}: ${rate} ops/s`,
    (name: string, rate: string) => `${name} ...... ${rate} hz`,
    (name: string, rate: string) => `  ${name}:\n    ${rate} ops/s, ±1%`,
    (name: string, rate: string) => `| name | ops/sec |\n|---|---|\n| ${name} | ${rate} |`,
  ]
  const property = fc.property(
    fc.stringMatching(/^case[A-Za-z#]{1,8}( \d{1,4})?$/),
    fc.integer({ min: 1, max: 2 ** 31 - 1 }),
    fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH', 'en-IN', 'sv-SE'),
    fc.constantFrom(...layouts),
    (name, cents, locale, layout) => {
      const rate = (cents / 100).toLocaleString(locale, { minimumFractionDigits: 2 })
      expect(brief(layout(name, rate))).toEqual([[name, cents / 100]])
    },
  )
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('any output gives unique names and usable values', () => {
  const words = [
    'a',
    'a (2)',
    ' x ',
    ': ',
    '1',
    '0',
    ',',
    '.',
    '-',
    'e9',
    ' ops/s',
    ' ms',
    '|',
    '\n',
    '{',
    '"',
  ]
  const property = fc.property(fc.array(fc.constantFrom(...words), { size: 'large' }), (pieces) => {
    const readings = read(pieces.join(''))
    expect(new Set(readings.map(({ name }) => name)).size).toBe(readings.length)
    for (const { name, value, resolution } of readings) {
      expect(name).not.toBe('')
      expect(value > 0 && value < Infinity && resolution > 0 && resolution < 1.001).toBe(true)
    }
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})
