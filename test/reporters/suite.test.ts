import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { bisectionHtml, resultsHtml } from '../../reporters/html/pages.js'
import { resultsJunit } from '../../reporters/junit/verdicts.js'
import { bisectionMarkdown } from '../../reporters/markdown/bisect.js'
import { resultsMarkdown } from '../../reporters/markdown/verdicts.js'
import { bisectionText } from '../../reporters/text/bisect.js'
import { resultsText } from '../../reporters/text/verdicts.js'
import { bound } from '../../reporters/words/verdicts.js'
import { cellWidth } from '../../reporters/text/wrap.js'
import { resultsJson } from '../../src/store/results/file.js'
import type { Comparison, Results } from '../../src/verdict/result.js'
import { comparisonOf, HOSTILE, SAME, UNREACHED } from '../support/made.js'
import { folder, hotdiff } from '../support/run.js'

const ADVICE = { code: 'inconclusive', message: 'The budget ran out.' }
const BUSY = { code: 'busy', message: 'The machine is busy.' }
const EMPTY = { code: 'empty', message: 'Its work was probably optimised away.' }

const undecided = (name: string, high: number, changes: Partial<Comparison> = {}): Comparison =>
  comparisonOf({
    ...SAME,
    name,
    verdict: 'inconclusive',
    interval: [0.97, high],
    warnings: [ADVICE],
    ...changes,
  })
const times = (text: string, part: string): number => text.split(part).length - 1

async function documents(results: Results): Promise<string[]> {
  const page = (await resultsHtml(results)).replace(/<(style|script)[^]*?<\/\1>/g, '')
  return [resultsText(results), resultsMarkdown(results), page]
}

test('a suite is one table, the worst first, with details for the slower ones alone', () => {
  const results = [
    comparisonOf({ ...SAME, name: 'print' }),
    undecided('sort', 1.07),
    undecided('walk', 1.25),
    undecided('loop', 1.1, { notJudged: 'It runs for a fixed time.' }),
    comparisonOf(),
  ].map((result) => ({ ...result, perCall: true, harness: 'mitata 1.0.34' }))
  expect(resultsText({ results, added: ['fresh'], removed: ['gone'], interrupted: true }))
    .toMatchInlineSnapshot(`
      "main → working tree
      CPU time per call; mitata 1.0.34; 99% intervals; threshold 3%

      Verdict       Change  Interval      Before   After  Benchmark
      slower          +10%  +8% to +12%   100 ms  110 ms  parse
      not judged                                          loop
      inconclusive   +0.2%  at most +25%  100 ms  110 ms  walk
      inconclusive   +0.2%  at most +7%   100 ms  110 ms  sort
      no change      +0.2%  -1% to +1.4%  100 ms  110 ms  print

      parse is 10% slower: +10% (99% interval +8% to +12%; threshold 3%)
        CPU time per call 100 ms → 110 ms; 4 pairs run together on one core, perf sampler; mitata 1.0.34
        main → working tree

        Suspects, with the cost that each added as a share of the old total:
          +9.5%  parseRow  src/rows.js:12  (20.0 ms → 29.5 ms, edited in this change)
                 main → parse → parseRow

                   12 | function parseRow(line) {
                   13 |   return line.split(/,/)
                   14 | }
          +0.5%  elsewhere, in no one function

      Not judged: "loop": It runs for a fixed time.

      Added, so not compared: "fresh"
      Removed, so not compared: "gone"

      2 inconclusive: 1 bounded under +10%, the rest at most +25%. To decide them, raise the budget or run fewer benchmarks.
      The run was interrupted: these are the results so far.
      1 of 5 benchmarks is slower (1 slower, 1 not judged, 2 inconclusive, 1 no change)
      "
    `)
})

test('a bisection names its commit and the suspect as text, Markdown and HTML', async () => {
  const found = { commit: 'abc1234def', subject: 'Split rows' }
  const bisection = { commit: found.commit, candidates: [found], steps: [], result: comparisonOf() }
  for (const render of [bisectionText, bisectionMarkdown, bisectionHtml])
    expect(await render(bisection)).toMatch(
      /The first slower commit is:[^]*abc1234\w* Split rows[^]*parseRow/,
    )
})

test('the upper bound of an inconclusive result is rounded up', () => {
  expect([1.07, 1.0701, 1.121, 0.99].map((high) => bound({ interval: [0.9, high] }))).toEqual([
    'at most +7%',
    'at most +7.1%',
    'at most +13%',
    'no worse',
  ])
})

test.for([80, 100, 120])('long, wide and hostile names fit %i columns', (columns) => {
  const names = ['大きなファイル🚀'.repeat(12), 'a long name > '.repeat(12), ...HOSTILE]
  const results = names.map((name, at) =>
    comparisonOf({ name, why: `reaches ${name}`, formerName: name, ...(at > 0 && SAME) }),
  )
  const text = resultsText({ results, added: names }, { columns })
  expect(text.split('\n').filter((line) => cellWidth(line) > columns)).toEqual([])
  expect(text.replace(/\s/g, '')).toContain(names[1].replaceAll(' ', ''))
  expect(text).not.toMatch(/[^\P{Cc}\n]|\u202e/u)
  expect(['大き', '🚀', 'e\u0301', '👩‍💻'].map(cellWidth)).toEqual([4, 2, 1, 2])
})

test.for([
  [{ notJudged: 'It runs for a fixed time.' }, 'It runs for a fixed time.'],
  [{ interval: [0.001, 1450] }, 'too few'],
] as [Partial<Comparison>, string][])('%j gives a reason and no figures', async ([changes, reason]) => {
  const result = undecided('loop', 1.6, { ratio: 1.45, ...changes })
  for (const results of [[result], [result, comparisonOf(SAME)]]) {
    const texts = await documents({ results })
    for (const text of texts) expect(times(text, reason)).toBe(1)
    for (const text of [...texts, resultsJunit({ results })]) {
      expect(text).toContain('not judged')
      expect(text).toContain(reason)
      expect(text).not.toMatch(/\+45%|\+60%|144900|99\.9%/)
    }
    expect(times(texts[2], 'class="bar"')).toBe(results.length - 1)
  }
})

test('each warning appears once, and names its benchmarks unless all have it', async () => {
  const results = [
    undecided('a', 1.07, { warnings: [BUSY, ADVICE] }),
    comparisonOf({ ...SAME, name: 'b', warnings: [BUSY, EMPTY] }),
    comparisonOf({ name: 'c', warnings: [BUSY] }),
  ]
  const cwd = folder({ 'r.json': await resultsJson({ results }) })
  const { stderr } = await hotdiff(['merge', 'r.json', '-o', 'r.txt'], { cwd })
  expect(stderr).toBe(
    `warning: ${BUSY.message} [busy]\nwarning: "b": ${EMPTY.message} [empty]\nWrote r.txt\n`,
  )
  for (const text of [readFileSync(join(cwd, 'r.txt'), 'utf8'), ...(await documents({ results }))]) {
    expect([BUSY, EMPTY, ADVICE].map(({ message }) => times(text, message))).toEqual([1, 1, 0])
    expect(text).toContain('at most +7%')
  }
  expect(resultsJunit({ results })).toContain(EMPTY.message)
  for (const text of await documents({ results: [undecided('a', 1.07)] }))
    expect([times(text, ADVICE.message), times(text, 'could have detected')]).toEqual([1, 0])
})

test('every format reports added and removed benchmarks, and an interruption', async () => {
  const all = { results: [comparisonOf(SAME)], added: ['fresh'], removed: ['gone'], interrupted: true }
  for (const text of [...(await documents(all)), resultsJunit(all)]) {
    expect(text).toMatch(/Added.*fresh[^]*Removed.*gone/)
    expect(text).toContain('interrupted')
  }
  expect(resultsMarkdown(all)).not.toContain('✅')
})

test('a long comment folds the rows that did not change, and keeps its warnings when it is cut', () => {
  const quiet = Array.from({ length: 399 }, (_, at) => comparisonOf({ ...SAME, name: `b${at}` }))
  quiet[398].warnings = [EMPTY]
  const results = [...quiet, comparisonOf()]
  expect(resultsMarkdown({ results })).toMatch(/`b18`[^]*### `parse`[^]*<details>[^]*`b19`[^]*`b398`/)
  expect(resultsMarkdown({ results }, { maxBytes: 3000 })).toContain(EMPTY.message)
})

test('a function that slows several benchmarks is named under each, and quoted once', () => {
  const [one, three] = [['a'], ['a', 'b', 'c']].map((names) =>
    resultsText({ results: names.map((name) => comparisonOf({ name })) }),
  )
  expect(times(three, 'parseRow  src/rows.js:12')).toBe(3)
  expect(times(one, ' | ')).toBeGreaterThan(0)
  expect(times(three, ' | ')).toBe(times(one, ' | '))
})

const skipped = (count: number): Comparison[] =>
  Array.from({ length: count }, (_, at) => comparisonOf({ ...UNREACHED, name: `skip${at}` }))

test('every format says why a benchmark was measured, what it was called, and which edits no benchmark ran', async () => {
  const unmeasured = Array.from({ length: 7 }, (_, at) => ({ symbol: `f${at}`, file: 'a.js', line: at + 1 }))
  const reached = comparisonOf({ ...SAME, why: 'reaches parseRow', formerName: 'read' })
  for (const results of [[reached], [...skipped(39), reached]]) {
    const all = { results, unmeasured }
    for (const text of [...(await documents(all)), resultsJunit(all)]) {
      expect(text).toMatch(/(was|Former name)\W.{0,12}read\b/)
      expect(text).toContain('reaches parseRow')
      expect(text).toMatch(/run by no benchmark: .*f0 \(a\.js:1\).*f4 \(a\.js:5\).* and 2 more/)
    }
  }
})

test.for([
  [1, 0, 'skip0'],
  [2, 0, 'skip1'],
  [40, 0, '40 benchmarks'],
  [39, 1, '39 benchmarks'],
] as const)(
  '%i unreached beside %i measured share one line and have no statistics',
  async ([count, measured, said]) => {
    const all = { results: [...skipped(count), ...(measured ? [comparisonOf()] : [])] }
    const texts = await documents(all)
    for (const text of [...texts, resultsJunit(all)]) {
      expect(text.split('\n').filter((line) => line.includes('--all'))).toEqual([
        expect.stringContaining(said),
      ])
      expect(text).not.toMatch(/NaN|undefined|\b0 pairs|0% to \+?0%/)
      expect(/interval/i.test(text)).toBe(measured > 0)
    }
    for (const text of texts) expect(text).not.toContain('skip5')
    expect(times(resultsJunit(all), '<testcase ')).toBe(count + measured)
  },
)

test("users' text in the notes on reach stays text", async () => {
  const all = {
    results: HOSTILE.map((name, at) =>
      comparisonOf({ name, why: name, formerName: name, ...(at > 5 && UNREACHED) }),
    ),
    leftOut: HOSTILE.map((name) => ({
      name,
      reason: 'failed',
      message: `It fails in the old code: ${name}`,
    })),
    unmeasured: HOSTILE.map((name) => ({ symbol: name, file: name, line: 1 })),
  }
  for (const text of [await resultsHtml(all), resultsJunit(all)])
    expect(text).not.toMatch(/<img|<svg onload|<script>document/)
  const outsideCode = resultsMarkdown(all).replace(/(`+).*?[^`]\1(?!`)/g, '')
  expect(outsideCode).not.toMatch(/<img|<svg|@team|\[x\]|# heading/)
})
