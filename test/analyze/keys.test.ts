import { expect, test } from 'vitest'
import { reportText } from '../../reporters/text/profiles.js'
import { diff } from '../../src/analyze/diff.js'
import { filteredProfile } from '../../src/analyze/filtered.js'
import { report } from '../../src/analyze/report.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { timeRanges } from '../../src/profile/time-ranges.js'
import { profileOf } from '../support/made.js'

const profile = profileOf({ 'main;parse;scan': 50, 'main;parse': 20, 'main;print;scan': 30 })
const costs = (options) =>
  report(profile, options).rows.map((row) => `${row.symbol} ${row.self}/${row.total}`)

test('a thread that was renamed is one row under pid, and two under comm', () => {
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  const stack = builder.stackOf([builder.frame({ symbol: 'work', dso: 'app', kind: 'native' })])
  for (const comm of ['app', 'helper'])
    builder.sample(stack, 10, { thread: builder.thread({ pid: 7, tid: 8, comm }) })
  const text = (key) => reportText(report(builder.build(), { sort: [key] }))
  expect(text('pid')).toMatch(/100.00% +8:helper/)
  expect(text('comm').match(/50.00%/g)).not.toBeNull()
})

test('a filter hides other rows, with children too, and leaves the total alone', () => {
  expect(costs({ symbols: ['parse'] })).toEqual(['parse 20/70'])
  expect(report(profile, { symbols: ['parse'] }).total).toBe(100)
  expect(report(profile, { symbols: ['scan'], sort: ['dso'], percentage: 'relative' })).toMatchObject({
    total: 80,
    rows: [{ symbol: '', dso: 'app.js', self: 80 }],
  })
  expect(report(filteredProfile(profile, { symbols: ['scan'] })).total).toBe(80)
  expect(report(profile, { comms: ['absent'] }).warnings).toMatchObject([{ code: 'all-filtered' }])
})

test('stacks can be cut at either end', () => {
  expect(costs({ ignoreCallees: '^parse$' })).toEqual([
    'parse 70/70',
    'scan 30/30',
    'main 0/100',
    'print 0/30',
  ])
  expect(costs({ maxStack: 2 })).toContain('main 0/20')
})

test('a limit keeps the costliest chains', () => {
  const [scan] = report(profile, { children: false, callGraph: { limit: 1 } }).rows
  expect(scan.callGraph!.map(({ symbol }) => symbol)).toEqual(['scan', 'parse', 'main'])
})

test('cost per operation is a column by default, but not among chosen fields', () => {
  const repeated = profileOf({ a: 100 }, { operations: 4 })
  expect(reportText(report(repeated))).toMatch(/Self\/op[^]*25(\.0)? ns/)
  expect(report(repeated, { fields: ['overhead', 'sym'] }).fields).toEqual(['overhead', 'symbol'])
})

test('widths cut names, and a separator never appears in one', () => {
  const result = report(profile, { fields: ['period', 'symbol'], children: false })
  expect(reportText(result, { quiet: true, columnWidths: [3, 6] })).toBe('   80  [.] sc\n   20  [.] pa\n')
  expect(reportText(result, { quiet: true, fieldSeparator: 'a' })).toBe('80a[.] sc.n\n20a[.] p.rse\n')
})

test.each(['', '0%', '10%/11', '50%-20%', '2,1', 'a,b', '10%/0'])('the time "%s" is refused', (text) => {
  expect(() => timeRanges(text, [0, 100])).toThrow(/Cannot read the time/)
})

test.each([
  [{ sort: ['nope'] }, /Unknown sort key/],
  [{ sort: ['socket'] }, /topology/],
  [{ sort: 'comm' }, /array/],
  [{ comms: 'node' }, /array of strings/],
  [{ parent: '(' }, /regular expression/],
  [{ sort: ['symbol_from'] }, /no branch stacks/],
])('%j is refused', (options, message) => {
  expect(() => report(profile, options as never)).toThrow(message)
})

test('baseline-only rates the baseline against what is left, as perf does', () => {
  const old = profileOf({ shrink: 400, grow: 200, keep: 100, removed: 300 })
  const next = profileOf({ shrink: 200, grow: 1000, added: 600, keep: 200 })
  const { rows } = diff(old, next, { baselineOnly: true, order: 0 })
  expect(rows.map((row) => `${row.basePercent.toFixed(2)} ${row.values[0].result}`)).toEqual([
    '57.14 -30',
    '28.57 30',
    '14.29 0',
  ])
})

test('cycles compares the mean of each block between two branches', () => {
  const looping = (...cycles: number[]) => {
    const base = profileOf({ loop: 1 })
    return {
      ...base,
      locations: {
        frame: Int32Array.of(0, 0),
        binary: Int32Array.of(-1, -1),
        offset: Float64Array.of(16, 48),
      },
      branches: {
        from: Int32Array.from(cycles, () => 1),
        to: Int32Array.from(cycles, () => 0),
        flags: Int32Array.from(cycles, (count) => count << 4),
      },
      samples: { ...base.samples, firstBranch: Int32Array.of(0), branchCount: Int32Array.of(cycles.length) },
    }
  }
  expect(diff(looping(10, 13), looping(30, 20, 40), { compute: 'cycles' }).rows).toMatchObject([
    { symbol: 'loop', keys: { block: '0x10 -> 0x30' }, base: 11, values: [{ period: 30, result: 19 }] },
  ])
  expect(() => diff(profile, profile, { compute: 'cycles' })).toThrow(/Record with -b/)
})
