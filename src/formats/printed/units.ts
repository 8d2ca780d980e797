export interface Unit {
  kind: 'rate' | 'time' | 'number'
  /** The factor that converts a time to nanoseconds, or a rate to a count per second. */
  scale: number
  /** Whether only a benchmark would print this unit. That is true of `ms/op`, but not of `ms`. */
  impliesBenchmark: boolean
}

export const PER_SECOND: Unit = { kind: 'rate', scale: 1, impliesBenchmark: true }
export const NO_UNIT: Unit = { kind: 'number', scale: 1, impliesBenchmark: false }

const TIMES: [source: string, nanoseconds: number][] = [
  ['ps|picoseconds?', 1e-3],
  ['ns|nsecs?|nanoseconds?', 1],
  ['[uµμ]s|[uµμ]secs?|microseconds?', 1e3],
  ['ms|msecs?|millis|milliseconds?', 1e6],
  ['s|secs?|seconds?', 1e9],
]
const TIME_PATTERNS = TIMES.map(([source, scale]) => ({
  pattern: new RegExp(`^(?:${source})$`, 'iu'),
  scale,
}))
const TIME = TIMES.map(([source]) => source).join('|')
const PER = '(?: ?/ ?| per )'
const OPERATION =
  'op|operation|it|iter|iteration|call|run|req|request|msg|message|event|item|row|line|task|exec|loop|parse|render'
const PREFIX = '(?:[kmgb]i? ?)?'

/** The source of a regular expression for a unit. It needs the flags `iu`. */
export const UNIT =
  `(?:${PREFIX}(?:(?:(?:${OPERATION})s?|b|bytes)${PER}(?:${TIME})|hz|rps|qps)` +
  `|(?:${TIME})(?:${PER}(?:${OPERATION}))?)(?![\\p{L}\\d/])`

const WHOLE_UNIT = new RegExp(`^${UNIT}$`, 'iu')
const PER_PATTERN = new RegExp(PER, 'i')
const COUNTED = new RegExp(`^(?:([kmgb])(i?) ?)?(?:(?:${OPERATION})s?|b|bytes|hz|rps|qps)$`, 'i')
const POWERS: Record<string, number> = { k: 1, m: 2, g: 3, b: 3 }

export function unitOf(text: string): Unit | undefined {
  if (!WHOLE_UNIT.test(text)) return undefined
  const [above, below] = text.split(PER_PATTERN)
  const nanoseconds = nanosecondsIn(above)
  if (nanoseconds) return { kind: 'time', scale: nanoseconds, impliesBenchmark: below !== undefined }
  const [, prefix, binary] = COUNTED.exec(above) ?? []
  return { ...PER_SECOND, scale: multipleOf(prefix, Boolean(binary)) * (1e9 / (nanosecondsIn(below) ?? 1e9)) }
}

/** What a suffix such as `k` or `M` multiplies by. */
export function multipleOf(suffix = '', binary = false): number {
  return (binary ? 1024 : 1000) ** (POWERS[suffix.toLowerCase()] ?? 0)
}

function nanosecondsIn(word = ''): number | undefined {
  return TIME_PATTERNS.find(({ pattern }) => pattern.test(word))?.scale
}

const UNIT_IN_LABEL = new RegExp(`(?<=^|[\\s([,_])${UNIT}`, 'giu')

/** The unit that a label such as "Latency avg (ns)" gives to the figures beside it. */
export function unitInLabel(label: string): Unit | undefined {
  const last = label.match(UNIT_IN_LABEL)?.at(-1)
  return last === undefined ? undefined : unitOf(last)
}
