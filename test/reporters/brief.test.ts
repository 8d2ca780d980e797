import { marked } from 'marked'
import { expect, test } from 'vitest'
import { briefMarkdown } from '../../reporters/markdown/brief.js'
import { briefText } from '../../reporters/text/brief.js'
import { resultsText } from '../../reporters/text/verdicts.js'
import { withShortNames } from '../../reporters/words/short-names.js'
import { comparisonOf, HOSTILE, SAME, UNREACHED } from '../support/made.js'

const [SUSPECT] = comparisonOf().suspects
const diff = Array.from({ length: 14 }, (_, at) => ({
  mark: at === 9 ? '+' : ' ',
  line: 12 + at,
  text: at === 9 ? 'theSlowLine()' : 'other()',
}))

/** Forty benchmarks, of which each cause slows `each`. */
function suite(causes: string[], each = 4) {
  const slower = causes.flatMap((symbol) =>
    Array.from({ length: each }, (_, at) =>
      comparisonOf({ name: `${symbol} case ${at}`, suspects: [{ ...SUSPECT, symbol, diff }] }),
    ),
  )
  const rest = Array.from({ length: 40 - slower.length }, (_, at) =>
    comparisonOf({ ...(at < 6 ? SAME : UNREACHED), name: `calm ${at}` }),
  )
  return { results: [...slower, ...rest] }
}
const rowsOf = (text: string) => text.trimEnd().split('\n').length

test.each([[[]], [['parse']], [['parse', 'escape', 'hash']]])(
  'a suite with the causes %j fits one screen, and shows each cause once',
  (causes) => {
    const text = briefText(suite(causes), { columns: 80 })
    const [comment] = briefMarkdown(suite(causes)).split('<details>')
    expect(rowsOf(text)).toBeLessThan(24)
    expect(rowsOf(comment)).toBeLessThan(40)
    for (const report of [text, comment]) {
      expect(report.match(/src\/rows\.js:12/g) ?? []).toHaveLength(causes.length)
      expect(report.match(/theSlowLine/g) ?? []).toHaveLength(causes.length)
      for (const cause of causes) expect(report).toContain(`${cause} case 0`)
      expect(report).toContain(`no change in 6; ${34 - 4 * causes.length} not reached`)
      expect(report).not.toContain('calm')
    }
  },
)

test('causes that there is no room for are counted', () => {
  const text = briefText(suite([...'abcdefghijklmnopqrst'], 1), { columns: 80 })
  expect(rowsOf(text)).toBeLessThan(24)
  expect(text.match(/Slower:/g)!.length + Number(/(\d+) more causes/.exec(text)![1])).toBe(20)
})

test('inconclusive, unjudged and added benchmarks are named, not just counted', () => {
  const results = [
    comparisonOf({ name: 'wide', verdict: 'inconclusive', ratio: 1.02, interval: [0.98, 1.07] }),
    comparisonOf({ name: 'timed', verdict: 'inconclusive', notJudged: 'It runs for a fixed time.' }),
    comparisonOf({ name: 'nameless', suspects: [] }),
  ]
  for (const report of [briefText, briefMarkdown].map((render) => render({ results, added: ['fresh'] })))
    for (const said of [
      /wide. at most \+7%/,
      /timed.: It runs for a fixed/,
      /No single function/,
      /Added.*fresh/,
    ])
      expect(report).toMatch(said)
})

test('a slowdown that fails no run says why', () => {
  const results = [
    comparisonOf({ name: 'shown', gated: false, reportOnly: true }),
    comparisonOf({ name: 'allowed', acceptedUpTo: 1.2 }),
  ]
  expect(briefText({ results })).toMatch(/"shown" \+10% \(report only\), "allowed" \+10% \(accepted\)/)
  expect(briefText({ results })).toContain('2 of 2 benchmarks are slower, without failing the run')
  results[1].acceptedUpTo = 1.05
  expect(briefText({ results })).toContain('Slower: "allowed" +10% (over the +5% that was accepted), "shown"')
})

test('a huge change is a multiple, and the figures of one result add up', () => {
  const huge = resultsText({ results: [comparisonOf({ ratio: 1384, interval: [1200, 1500] })] })
  expect(huge).toContain('parse is 1,384× slower: 1,384× (99% interval 1,200× to 1,500×')
  const gains = [{ ...SUSPECT, symbol: 'gone', change: -0.02, removed: true }]
  const text = resultsText({ results: [comparisonOf({ gains })] })
  expect([...text.matchAll(/^ +([+-][\d.]+)% {2}/gm)].map(([, size]) => Number(size))).toEqual([9.5, -2, 2.5])
  expect(text).toMatch(/gone .*removed in this change/)
})

test("users' text stays text", () => {
  const results = HOSTILE.map((name, at) =>
    comparisonOf({
      name,
      ...(at % 2 ? { verdict: 'faster', ratio: 0.8, interval: [0.7, 0.9] } : {}),
      [at % 2 ? 'gains' : 'suspects']: [
        { ...SUSPECT, symbol: name, source: [name], causes: [{ code: 'x', message: name }] },
      ],
    }),
  )
  const steps = HOSTILE.map((name) => ({
    commits: [{ commit: 'abc1234', subject: name }],
    name,
    ratio: 1.1,
    interval: [1, 1.2],
  }))
  const all = { results, drift: { commits: 9, steps } }
  expect(briefText(all)).not.toMatch(/[^\P{Cc}\n]/u)
  const html = marked.parse(briefMarkdown(all), { async: false })
  expect(html.replace(/<code[^>]*>.*?<\/code>/gs, '')).not.toMatch(/<script|<img|<svg|<a |<h1|@team|<!--/)
})

test('long names keep only the parts that distinguish them', () => {
  const names = {
    'src/parse.bench.ts > top sites > example.com': 'src/parse.bench.ts > example.com',
    'src/format.bench.ts > top sites > example.com': 'src/format.bench.ts > example.com',
    'src/parse.bench.ts > one cookie > empty': 'one cookie > empty',
    'src/parse.bench.ts > ten cookies > empty': 'ten cookies > empty',
    'src/parse.bench.ts > ten cookies > quoted': 'quoted',
    'short > name': 'short > name',
  }
  const shortened = withShortNames(Object.keys(names).map((name) => ({ name })))
  expect(shortened.map(({ name }) => name)).toEqual(Object.values(names))
})

test('warnings of one kind are given once', () => {
  const results = [1, 2, 3].map((at) =>
    comparisonOf({ name: `case ${at}`, warnings: [{ code: 'slow-at-times', message: `In ${at} pairs.` }] }),
  )
  expect(briefText({ results }).match(/warning:.*/g)).toEqual([
    'warning: "case 1": In 1 pairs. Likewise for 2 more benchmarks. [slow-at-times]',
  ])
  expect(resultsText({ results })).toContain('In 3 pairs.')
})

test('a measure that is inconclusive is not said to be worse', () => {
  const tail = {
    metric: 'p99',
    unit: 'nanoseconds',
    base: 1e6,
    head: 9e6,
    verdict: 'inconclusive',
    gated: true,
  }
  const { results } = suite([])
  const text = briefText(
    { results: [comparisonOf({ ...SAME, name: 'GET /', measures: [tail] }), ...results] },
    { columns: 80 },
  )
  expect(text).toContain('"GET /" is inconclusive for p99')
  expect(text).not.toContain('slower tail')
})
