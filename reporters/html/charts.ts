// Lays out the page's charts. Positions are percentages, so that a chart fits any width.
import { amount, change, exactPercent, percent, plural, signedPercent } from '../../src/io/quantities.js'
import type { Trend } from '../../src/store/history/trend.js'
import type { Comparison } from '../../src/verdict/result.js'
import { driftText, pointText, trendName } from '../words/history.js'
import { hasEstimate, rangeName } from '../words/verdicts.js'
import { scaleOver } from './scale.js'

interface Mark {
  value: number
  /** The position along the x axis, counted from 0. */
  index: number
  /** A class in the style sheet. */
  tone: string
  tip: string
  interval?: [number, number]
}

interface ChartSpec {
  title: string
  count: number
  /** The radius of each mark. By default it is smaller when there are many marks. */
  radius?: number
  marks: Mark[]
  /** Pairs of marks to join. */
  links?: { from: Mark; to: Mark; tone: string }[]
  bands?: { low: number; high: number; tone: string }[]
  format(value: number): string
  ends: [string, string]
  legend: { tone: string; text: string }[]
}

function layOut({
  title,
  count,
  radius = count > 80 ? 2 : 4,
  marks,
  links = [],
  bands = [],
  format,
  ends,
  legend,
}: ChartSpec): object {
  const scale = scaleOver([
    ...marks.flatMap(({ value, interval }) => interval ?? value),
    ...bands.flatMap(({ low, high }) => [low, high]),
  ])
  const x = ({ index }: Mark): number => Number(((100 * (index + 0.5)) / count).toFixed(2))
  const y = (value: number): number => Number((100 - scale.at(value)).toFixed(2))
  return {
    title,
    ends,
    legend,
    radius,
    ticks: scale.ticks.map((tick) => ({
      y: y(tick),
      text: tick === 0 ? '0' : format(tick),
      zero: tick === 0,
    })),
    bands: bands.map(({ low, high, tone }) => ({ y: y(high), height: (y(low) - y(high)).toFixed(2), tone })),
    lines: [
      ...marks.flatMap((mark) =>
        mark.interval
          ? { x1: x(mark), x2: x(mark), y1: y(mark.interval[0]), y2: y(mark.interval[1]), tone: 'whisker' }
          : [],
      ),
      ...links.map(({ from, to, tone }) => ({
        x1: x(from),
        y1: y(from.value),
        x2: x(to),
        y2: y(to.value),
        tone,
      })),
    ],
    dots: marks.map((mark) => ({ x: x(mark), y: y(mark.value), tone: mark.tone, tip: mark.tip })),
  }
}

/** The band of changes that are within the threshold, with the same limits as the verdict uses. */
export function thresholdBand(threshold: number): { low: number; high: number; tone: string } {
  return { low: 1 / (1 + threshold) - 1, high: threshold, tone: 'threshold' }
}

const MAX_PAIRS = 500

export function pairCharts(result: Comparison): object[] {
  const { unit, interval, verdict, threshold } = result
  if (result.observations.length === 0 || !hasEstimate(result)) return []
  const pairs = result.observations.slice(0, MAX_PAIRS)
  const noun = result.method === 'baseline' ? 'run' : 'pair'
  const count = pairs.length
  const ends: [string, string] = [`${noun} 1`, `${noun} ${count} of ${result.observations.length}`]
  const tips = pairs.map(
    ({ base, head }, at) =>
      `${noun} ${at + 1}: ${amount(base, unit)} → ${amount(head, unit)} (${change(head / base)})`,
  )
  const side = (name: 'base' | 'head', tone: string): Mark[] =>
    pairs.map((pair, index) => ({ index, value: pair[name], tone, tip: tips[index] }))
  const [before, after] = [side('base', 'before'), side('head', 'after')]
  return [
    layOut({
      title: `Change in each ${noun}`,
      count,
      ends,
      marks: pairs.flatMap(({ base, head }, index) =>
        base > 0 ? { index, value: head / base - 1, tone: verdict, tip: tips[index] } : [],
      ),
      bands: [
        thresholdBand(threshold),
        { low: interval[0] - 1, high: interval[1] - 1, tone: `range ${verdict}` },
      ],
      format: signedPercent,
      legend: [
        { tone: `range ${verdict}`, text: rangeName([result]) },
        { tone: 'threshold', text: `within the ${exactPercent(threshold)} threshold` },
      ],
    }),
    layOut({
      title: `Cost in each ${noun}`,
      count,
      ends,
      marks: [...before, ...after],
      links: before.map((from, at) => ({ from, to: after[at], tone: 'whisker' })),
      format: (value) => amount(value, unit),
      legend: [
        { tone: 'dot before', text: 'before' },
        { tone: 'dot after', text: 'after' },
      ],
    }),
  ]
}

/** Charts the memory in use against the number of calls, as growth since each side's first reading. */
export function heapCharts({ measures = [], perCall }: Comparison): object[] {
  return measures.flatMap(({ heap }) => {
    if (!heap || heap.head.length < 2) return []
    const last = Math.max(heap.base.at(-1)![0], heap.head.at(-1)![0])
    const when = (calls: number): string => (perCall ? plural(calls, 'call') : `${percent(calls)} of the run`)
    const curve = (levels: [number, number][], tone: string): Mark[] =>
      levels.map(([calls, bytes]) => ({
        index: (99 * calls) / last,
        value: bytes - levels[0][1],
        tone,
        tip: `${when(calls)}: ${amount(bytes, 'bytes')} in use`,
      }))
    const curves = [curve(heap.base, 'before'), curve(heap.head, 'after')]
    return layOut({
      title: 'Growth of the memory in use',
      count: 100,
      radius: 4,
      ends: [when(0), when(last)],
      marks: curves.flat(),
      links: curves.flatMap((marks) =>
        marks.slice(1).map((to, at) => ({ from: marks[at], to, tone: 'whisker' })),
      ),
      format: (value) => amount(value, 'bytes'),
      legend: [
        { tone: 'dot before', text: 'before' },
        { tone: 'dot after', text: 'after' },
      ],
    })
  })
}

export function trendView(trend: Trend, among: readonly Trend[]): object {
  const { drift, threshold } = trend
  const points = drift ? trend.points.filter((point) => point.chained) : trend.points
  const marks = points.map((point, index): Mark => {
    const { ratio, interval } = point.chained ?? point.step
    const tip = pointText(point, trend)
    return {
      index,
      value: ratio - 1,
      interval: [interval[0] - 1, interval[1] - 1],
      tone: point.step.verdict,
      tip,
    }
  })
  const label = (at: number): string =>
    `${points.at(at)!.commit.slice(0, 7)}, ${points.at(at)!.date.slice(0, 10)}`
  const verdicts = [...new Set(points.map(({ step }) => step.verdict))].sort()
  const chart = layOut({
    title: drift
      ? 'Change since the first commit, by chaining paired ratios'
      : 'Each result against its own base',
    count: points.length,
    ends: [label(0), label(-1)],
    marks,
    links:
      drift &&
      marks
        .slice(1)
        .map((to, at) => ({ from: marks[at], to, tone: points[at + 1].gap ? 'link gap' : 'link' })),
    bands: [thresholdBand(threshold)],
    format: signedPercent,
    legend: [
      ...verdicts.map((verdict) => ({ tone: `dot ${verdict}`, text: `commit judged ${verdict}` })),
      { tone: 'threshold', text: `within the ${exactPercent(threshold)} threshold` },
    ],
  })
  return { name: trendName(trend, among), text: driftText(trend), tone: drift?.verdict, chart }
}
