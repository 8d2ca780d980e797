import { ThreadState, type Frame } from '../../profile/model.js'
import { appleFrame } from './names.js'

/** One line of a call tree: `INDENT [*]COUNT BODY [(STATE)] [RANGE]`. */
interface SpindumpLine {
  column: number
  count: number
  /** Absent on a remark such as `<Kernel mode>`. */
  frame?: Frame
  /** Set on a line of a Swift task that refers to samples which another call tree lists. */
  duplicate?: boolean
  state?: string
  /** In a timeline report, the number of the line's first sample, counted from 1. */
  firstStep?: number
}

const START = /^( +)(\*?)(\d+) +(?=\S)/
const ADDRESS = / \[(?:0x[0-9a-f]+|0)\](?= \(| \d|$)/gi
const TAIL = /^(?: \((.*)\))?(?: (\d+)(?:-\d+)?)?$/

export function parseSpindumpLine(line: string): SpindumpLine | undefined {
  const start = START.exec(line)
  if (!start) return undefined
  // A kernel frame's star takes the place of a space.
  const place = { column: start[1].length + start[2].length, count: Number(start[3]) }
  const body = line.slice(start[0].length).trimEnd()
  if (/^<callstack in another/i.test(body)) return { ...place, duplicate: true }

  const address = [...body.matchAll(ADDRESS)][0]
  const end = address ? address.index + address[0].length : body.startsWith('<') ? body.indexOf('>') + 1 : 0
  const tail = end > 0 ? TAIL.exec(body.slice(end)) : undefined
  if (!tail) return undefined
  const parsed: SpindumpLine = { ...place, state: tail[1], firstStep: tail[2] ? Number(tail[2]) : undefined }
  if (address) parsed.frame = frameOf(body.slice(0, address.index), start[2] === '*')
  else if (/truncated backtrace/i.test(body))
    parsed.frame = appleFrame('<truncated backtrace>', undefined, undefined)
  return parsed
}

/** A thread that is runnable but has no CPU counts as blocked. */
export function threadStateOf(state: string | undefined): ThreadState {
  return state && /^(suspended, )?running\b/i.test(state) ? ThreadState.running : ThreadState.blocked
}

/** Parses `SYMBOL + 12 (FILE:LINE in IMAGE + 345)` from the right, since a symbol may contain any character. */
function frameOf(text: string, kernel: boolean): Frame {
  const offset = / \+ (\d{1,20})\)$/.exec(text.slice(-25))
  const named = offset ? text.slice(0, -offset[0].length) : text
  const symbolEnd = text.startsWith('???')
    ? 3
    : ([...named.matchAll(/ \+ \d+(?= \(|$)/g)].at(-1)?.index ?? named.lastIndexOf(' ('))
  const symbol = text.startsWith('???') ? undefined : symbolEnd < 0 ? named : named.slice(0, symbolEnd)
  if (!offset) return appleFrame(symbol, undefined, undefined, kernel)
  const where = named.slice(named.indexOf(' (', symbolEnd) + 2)
  const [, file, image = where] = /^([^:]{1,255}?\.\w+|<[\w-]+>)(?::[\d,]+)? in (.+)/.exec(where) ?? []
  const frame = appleFrame(symbol, image.replace(/^<([\w-]{36})>$/, '$1'), BigInt(offset[1]), kernel)
  return file && !file.startsWith('<') ? { ...frame, file } : frame
}
