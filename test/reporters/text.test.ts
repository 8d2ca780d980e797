import { expect, test } from 'vitest'
import { diffText, reportText } from '../../reporters/text/profiles.js'
import { codeRows } from '../../reporters/words/suspects.js'
import { wantsColor } from '../../reporters/text/terminal.js'
import { comparisonText, resultsText } from '../../reporters/text/verdicts.js'
import { diff } from '../../src/analyze/diff.js'
import { report } from '../../src/analyze/report.js'
import { amount, change, exactPercent } from '../../src/io/quantities.js'
import { comparisonOf, HOSTILE, profileOf, SAME } from '../support/made.js'

test("a report reads like perf's", () => {
  const info = { sampler: 'perf', lost: 1, counters: { cpuTime: 1.2e9, peakRss: 48 * 2 ** 20 } } as const
  const profile = profileOf({ 'main;parse;scan': 50e6, 'main;parse': 20e6, 'main;print': 30e6 }, info)
  expect(reportText(report(profile, { callGraph: { threshold: 0.5 }, percentLimit: 60 })))
    .toMatchInlineSnapshot(`
    "# Samples: 3 of event 'cpu-clock'
    # Total: 100 ms
    # Lost samples: 1 (25.00%)
    # Sampler: perf
    # Counters: CPU 1.20 s, peak RSS 48.0 MiB
    #
    # Children      Self  Shared Object  Symbol
    # ........  ........  .............  .........
    #
       100.00%     0.00%  app.js         [.] main
                |
                ---main
                   |
                   |--70.00%--parse
                   |          |
                   |           --50.00%--scan
                   |
                    --30.00%--print

        70.00%    20.00%  app.js         [.] parse
                |
                |--50.00%--parse
                |          scan
                |
                 --20.00%--main
                           parse

    "
  `)
})

test('a diff names what was removed, and gives cost per operation', () => {
  const before = profileOf({ grow: 2e6, gone: 6e6 }, { operations: 2 })
  const after = profileOf({ grow: 6e6, fresh: 2e6 }, { operations: 4 })
  expect(diffText(diff(before, after), { names: ['old', 'new'] })).toMatchInlineSnapshot(`
    "# [0] old (Baseline)
    #     Samples: 2 of event 'cpu-clock'
    #     Total: 8.00 ms
    #     Operations: 2, 4.00 ms each
    # [1] new
    #     Samples: 2 of event 'cpu-clock'
    #     Total: 8.00 ms
    #     Operations: 4, 2.00 ms each
    #
    # Baseline  Delta Abs  Base per op  New per op    Change  Shared Object  Symbol
    # ........  .........  ...........  ..........  ........  .............  .........
    #
        25.00%    +50.00%      1.00 ms     1.50 ms      +50%  app.js         [.] grow
                  +25.00%            0      500 µs       new  app.js         [.] fresh
        75.00%    removed      3.00 ms           0     -100%  app.js         [.] gone
    "
  `)
})

test('a slowdown gives its size, interval and suspects', () => {
  expect(comparisonText(comparisonOf({ warnings: [{ code: 'x', message: 'Busy.' }] })))
    .toMatchInlineSnapshot(`
      "parse is 10% slower: +10% (99% interval +8% to +12%; threshold 3%)
        CPU time 100 ms → 110 ms; 4 pairs run together on one core, perf sampler
        main → working tree

        Suspects, with the cost that each added as a share of the old total:
          +9.5%  parseRow  src/rows.js:12  (20.0 ms → 29.5 ms, edited in this change)
                 main → parse → parseRow

                   12 | function parseRow(line) {
                   13 |   return line.split(/,/)
                   14 | }
          +0.5%  elsewhere, in no one function
        warning: Busy. [x]"
    `)
})

test('inconclusive, new-baseline and allocation results are explained', () => {
  expect(comparisonText(comparisonOf({ ...SAME, verdict: 'inconclusive', detectable: 0.12 }))).toMatch(
    /could have detected a slowdown of about 12%/,
  )
  expect(comparisonText(comparisonOf({ ...SAME, baseline: 'created' }))).toMatch(
    /^parse has a new baseline\n[^]*Nothing was compared/,
  )
  expect(comparisonText(comparisonOf({ metric: 'alloc', unit: 'bytes' }))).toMatch(
    /^parse allocates 10% more/,
  )
  expect(resultsText({ results: [comparisonOf(SAME), comparisonOf()] })).toMatch(
    /1 of 2 benchmarks is slower.*\n$/,
  )
})

test("users' text cannot drive the terminal", () => {
  const name = HOSTILE.join('')
  const profile = profileOf({ [`a;${name}`]: 1 }, { command: [name] })
  const suspects = [
    { ...comparisonOf().suspects[0], symbol: name, file: name, via: name, path: [name, name] },
  ]
  const text = [
    reportText(report(profile, { callGraph: true })),
    diffText(diff(profile, profile), { names: [name, name] }),
    comparisonText(
      comparisonOf({
        name,
        suspects,
        base: { label: name, cost: 1 },
        warnings: [{ code: 'x', message: name }],
      }),
    ),
  ].join('')
  expect(text).not.toMatch(/[^\P{Cc}\n]|\u202e|^# heading/mu)
  expect(text).toContain(String.raw`\x1b[2J\x9b\u202e`)
})

test('colour is for terminals, and NO_COLOR wins', () => {
  expect(comparisonText(comparisonOf(), { color: true })).toContain('\x1b[31mis 10% slower')
  expect([
    wantsColor({ isTTY: true }, {}),
    wantsColor({}, { FORCE_COLOR: '1' }),
    wantsColor({}, {}),
    wantsColor({ isTTY: true }, { NO_COLOR: '1' }),
    wantsColor({ isTTY: true }, { TERM: 'dumb' }),
  ]).toEqual([true, true, false, false, false])
})

test("a suspect's source ends with the function", () => {
  const lines = (...source: string[]) =>
    codeRows({ ...comparisonOf().suspects[0], source }).map(({ text }) => text)
  expect(lines('  f(', '    a,', '  ) {', '', '\t\tgo()', '  }', '', '  g() {')).toEqual([
    'f(',
    '  a,',
    ') {',
    '',
    '  go()',
    '}',
  ])
  expect(lines('  a.map((x) => x)', '  return a', '}')).toEqual(['a.map((x) => x)'])
})

test('quantities are short and unambiguous', () => {
  expect([1.1, 0.955, 2, 0.99999].map(change)).toEqual(['+10%', '-4.5%', '+100%', '+0%'])
  expect([999_900, 12, 0.5, -1500].map((value) => amount(value, 'nanoseconds'))).toEqual([
    '1.00 ms',
    '12 ns',
    '0.50 ns',
    '-1.50 µs',
  ])
  expect([0.9995, 0.07, 0.0673179016].map(exactPercent)).toEqual(['99.95%', '7%', '6.7%'])
  expect(amount(1234567, 'count')).toBe('1,234,567')
})
