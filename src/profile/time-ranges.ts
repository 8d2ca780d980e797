import { HotdiffError } from '../errors.js'
import type { Profile } from './model.js'

/** Nanoseconds. Both ends are included. */
type TimeRange = [start: number, end: number]

const SLICE = /^(\d+(?:\.\d+)?)%(?:\/(\d+)|-(\d+(?:\.\d+)?)%)?$/
const WINDOW = /^(\d+(?:\.\d{1,9})?)?(?:,(\d+(?:\.\d{1,9})?)?)?$/

/**
 * Parses perf's --time: `START,STOP` ranges in seconds separated by spaces, or percentages such as `10%/2`
 * and `0%-10%` separated by commas.
 */
export function timeRanges(text: string, [first, last]: TimeRange): TimeRange[] {
  const bad = (): HotdiffError =>
    new HotdiffError(
      'bad-option',
      `Cannot read the time "${text}". Give START,STOP in seconds, a slice such as 10%/2, or a range such as 0%-10%.`,
    )
  if (!text.includes('%')) {
    return text
      .trim()
      .split(/\s+/)
      .map((part) => {
        const [, start, end] = WINDOW.exec(part) ?? []
        const range: TimeRange = [start ? nanoseconds(start) : -Infinity, end ? nanoseconds(end) : Infinity]
        if (!(start || end) || range[0] > range[1]) throw bad()
        return range
      })
  }
  return text.split(',').map((part) => {
    const [, size, nth = '1', until] = SLICE.exec(part.trim()) ?? []
    const [from, to] = until ? [+size, +until] : [+size * (+nth - 1), +size * +nth]
    if (!(from >= 0 && from < to && to <= 100)) throw bad()
    const at = (percent: number): number => first + Math.round((percent / 100) * (last - first))
    // Neighbouring slices share no sample.
    return [at(from), to === 100 ? last : at(to) - 1]
  })
}

function nanoseconds(seconds: string): number {
  const [whole, fraction = ''] = seconds.split('.')
  return Number(whole + fraction.padEnd(9, '0'))
}

/** The time from the file's first sample to its last. Those samples may belong to other events. */
export function sampledSpan({ samples, info }: Profile): TimeRange {
  let [first, last] = info.span ?? [Infinity, -Infinity]
  for (const time of samples.time ?? []) {
    if (time < first) first = time
    if (time > last) last = time
  }
  return [first, last]
}
