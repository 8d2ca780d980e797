/** The line that opens a sample. `perf script -F` can leave out any of its fields. */
export interface Heading {
  comm: string
  pid: number
  tid: number
  cpu?: number
  /** Nanoseconds. */
  time?: number
  period?: number
  event?: string
  /** The rest of the line: a tracepoint's fields, or the only frame of a sample with no call chain. */
  rest: string
}

/**
 * A heading's fields are within this many characters. Searching no further keeps the patterns fast on long lines.
 */
const REACH = 320
const TIME = /(?:^|\s)(\d+)[.,](\d{3,9}):(?=\s|$)/
const AFTER_TIME = /^\s*(?:(\d+)(?:\s+|$))?(?:([a-z{][^\s]*):(?=\s|$))?/i
const EVENT_WITHOUT_TIME = /(?<=[\d\]])\s+([a-z]\S*):(?=\s|$)/i
const ID = /^-?\d+(\/-?\d+)?$/
const CPU = /^\[-?\d+\]$/
/** `-F +misc` and `-F +tod`, which stand between the CPU and the time. */
const EXTRA = /^([KUHGgMESp]{1,3}|\d{4}-\d\d-\d\d|\d\d:\d\d:\d\d\.\d+)$/

/** Parses a heading that has a time or an event. No other line of the output has either. */
export function parseHeading(line: string): Heading | undefined {
  const start = line.slice(0, REACH)
  const time = TIME.exec(start)
  if (time) {
    const end = time.index + time[0].length
    const [matched, period, event] = AFTER_TIME.exec(start.slice(end))!
    const heading = parseTask(start.slice(0, time.index), false)
    heading.time = Number(time[1]) * 1e9 + Number(time[2].padEnd(9, '0'))
    heading.event = event
    // With no event after it, a number as wide as an address column is the address.
    const isAddress = !event && period !== undefined && matched.trimEnd().length > 16
    if (period && !isAddress) heading.period = Number(period)
    heading.rest = line.slice(end + (isAddress ? 0 : matched.trimEnd().length))
    return heading
  }
  const event = EVENT_WITHOUT_TIME.exec(start)
  const heading = event ? parseBareHeading(start.slice(0, event.index)) : undefined
  return heading && { ...heading, event: event![1], rest: line.slice(event!.index + event![0].length) }
}

/** Parses a line with only a command, ids and a period. Such a line is a heading only if frames follow it. */
export function parseBareHeading(line: string): Heading | undefined {
  return line.length <= REACH && /(^|\s)(-?\d+(\/-?\d+)?|\[\d+\])\s*$/.test(line)
    ? parseTask(line, true)
    : undefined
}

/** Parses the command, ids and CPU. It works from the right, because a command may contain spaces and digits. */
function parseTask(text: string, mayEndInPeriod: boolean): Heading {
  const words = text.trim().split(/\s+/)
  const heading: Heading = { comm: '', pid: 0, tid: 0, rest: '' }
  const isTaskField = (word = ''): boolean => ID.test(word) || CPU.test(word)
  // perf pads a period to ten columns. That distinguishes "command id period" from a command that ends in a
  // number.
  if (
    mayEndInPeriod &&
    / [ \d]{9}\d$/.test(text.trimEnd()) &&
    /^\d+$/.test(words.at(-1)!) &&
    isTaskField(words.at(-2))
  ) {
    const last = words.at(-1)!
    if (text.trimEnd().endsWith(` ${last.padStart(10)}`)) heading.period = Number(words.pop())
  }
  const lastField = words.findLastIndex((word) => !EXTRA.test(word))
  if (isTaskField(words[lastField])) words.length = lastField + 1
  if (CPU.test(words.at(-1) ?? '')) heading.cpu = Number(words.pop()!.slice(1, -1))
  if (ID.test(words.at(-1) ?? '')) {
    const [pid, tid = pid] = words.pop()!.split('/').map(Number)
    Object.assign(heading, { pid, tid })
  }
  heading.comm = words.join(' ')
  return heading
}
