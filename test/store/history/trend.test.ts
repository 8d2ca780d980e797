import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { historyText } from '../../../reporters/text/history.js'
import { trendName } from '../../../reporters/words/history.js'
import { historyHtml } from '../../../reporters/html/pages.js'
import { entryOf, parseEntries } from '../../../src/store/history/entry.js'
import { trendsOf } from '../../../src/store/history/trend.js'
import type { Comparison } from '../../../src/verdict/result.js'
import { comparisonOf, SAME, UNREACHED } from '../../support/made.js'
import { fixture } from '../../support/run.js'

function step(from: number, to: number, ratio: number, changes: Partial<Comparison> = {}) {
  const base = { label: '', cost: 1, commit: `c${from}` }
  return entryOf(
    [comparisonOf({ ...SAME, ratio, interval: [ratio / 1.015, ratio * 1.015], base, ...changes })],
    `c${to}`,
    new Date(0),
  )
}
const trend = (entries: ReturnType<typeof step>[], limit?: number) =>
  trendsOf({ entries, warnings: [] }, limit).trends[0]

test('steps too small to flag add up, in commit order whatever the order of appending', () => {
  const entries = Array.from({ length: 9 }, (_, at) => step(at, at + 1, 1.01)).reverse()
  const { drift, creeping, points } = trend(entries)
  expect(points.map(({ commit }) => commit).join('')).toBe('c1c2c3c4c5c6c7c8c9')
  expect([drift!.verdict, creeping]).toEqual(['slower', true])
  expect(drift!.ratio).toBeCloseTo(1.01 ** 9, 10)
  expect(drift!.interval[1]).toBeCloseTo(1.01 ** 9 * 1.015 ** 3, 10)
  expect(trend(entries, 2).drift!.ratio).toBeCloseTo(1.01 ** 2, 10)
})

test('one change is not counted twice', () => {
  expect(trend([step(0, 1, 1.1), step(0, 2, 1.1)]).drift!.ratio).toBeCloseTo(1.1)
  expect(trend([step(0, 1, 1.5), step(0, 1, 1.1)]).drift!.ratio).toBeCloseTo(1.1)
  expect(
    trend([step(0, 1, 1.1, { method: 'baseline' }), step(1, 2, 1.1, { method: 'baseline' })]).drift,
  ).toBeUndefined()
  expect(trend([step(1, 1, 1.1)]).drift).toBeUndefined()
})

test('a gap is marked, and a flagged step is not creeping', () => {
  const { points, creeping } = trend([step(0, 1, 1.1, { verdict: 'slower' }), step(4, 5, 1)])
  expect([points.map(({ gap }) => gap), creeping]).toEqual([[undefined, true], false])
})

test('version 1 stays readable; a damaged line is skipped and a newer one refused', async () => {
  const text = readFileSync(fixture('formats/history-v1.jsonl'), 'utf8')
  const { entries, warnings } = await parseEntries(
    `\uFEFF${text.replaceAll('\n', '\r\n')}{"oops\nnull\n`,
    'file',
  )
  expect(trend(entries).drift!.ratio).toBeCloseTo(1.21)
  expect(warnings.map(({ message }) => message.split(': ')[0])).toEqual(['Skipped file:3', 'Skipped file:4'])
  await expect(parseEntries('{"version":2}', 'file')).rejects.toThrow(/newer hotdiff/)
})

test('a result that was not judged is left out of the trend, even in an old entry', () => {
  expect(step(0, 1, 1.4, { verdict: 'inconclusive', notJudged: 'Too few pairs.' }).results).toEqual([])
  const old = step(1, 2, 1.4)
  Object.assign(old.results[0], { verdict: 'inconclusive', interval: [0.001, 1400] })
  expect(trend([step(0, 1, 1.01), old]).points.map(({ commit }) => commit)).toEqual(['c1'])
})

test('each kind of cost has its own trend', async () => {
  const kinds: Partial<Comparison>[] = [
    {},
    { metric: 'cpu+waiting' },
    { metric: 'printed', method: 'sliced' },
    { perCall: true },
  ]
  const lines = kinds.map((kind, at) =>
    JSON.stringify({ ...step(at, at + 1, 1, kind), commit: `${at}`.repeat(40) }),
  )
  const { trends, warnings } = trendsOf(await parseEntries(lines.join('\n'), 'file'))
  expect(warnings).toEqual([])
  expect(trends.map((each) => [trendName(each, trends), each.points.length]).sort()).toEqual([
    ['parse (CPU time per call)', 1],
    ['parse (CPU time plus waiting)', 2],
    ['parse (Printed time)', 1],
  ])
})

test('an unreached benchmark has no cost, and keeps its chain whole under any metric', async () => {
  const wall: Partial<Comparison> = { metric: 'wall' }
  const skip = step(1, 2, 1, UNREACHED)
  expect(JSON.stringify(skip)).not.toContain('cost')
  const stored = await parseEntries(JSON.stringify({ ...skip, commit: '2'.repeat(40) }), 'file')
  expect(historyText(trendsOf(stored))).toContain('was not reached by 1 commit')

  const trends = trendsOf({ entries: [step(0, 1, 1.1, wall), skip, step(2, 3, 1.1, wall)], warnings: [] })
  expect(trends.trends).toHaveLength(1)
  const [{ points, drift }] = trends.trends
  expect(points.map(({ cost, gap }) => [cost, gap])).toEqual(
    [110e6, undefined, 110e6].map((cost) => [cost, undefined]),
  )
  expect(drift!.ratio).toBeCloseTo(1.21)
  for (const text of [historyText(trends), await historyHtml(trends), await historyHtml(trendsOf(stored))]) {
    expect(text).toContain('not reached')
    expect(text).not.toContain('NaN')
  }
  expect(trend([step(1, 2, 1.1), skip]).drift!.ratio).toBeCloseTo(1.1)
})
