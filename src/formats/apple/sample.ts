import { HotdiffError } from '../../errors.js'
import { ProfileBuilder } from '../../profile/builder.js'
import type { Frame, Profile } from '../../profile/model.js'
import { truncated, type Input, type Reader } from '../format.js'
import { SkippedLines } from '../skipped-lines.js'
import { CountedTree } from './counted-tree.js'
import { appleFrame, intervalOf, keyAndValue } from './names.js'

const TITLE = /^\s*Analysis of sampling (.{1,256}) \(pid (\d+)\) every (?:(\d+(?:[.,]\d+)?) )?(\w+)/i
const TREE_LINE = /^([\s+!:|]*)(\d+) (\S.*)/
const THREAD = /^Thread_(\d+|<multiple>)(?:: (.*))?/i
/** A report that was copied from a web page or an email may be indented with these. */
const NO_BREAK_SPACE = '\u00a0'
/** These sections repeat the tree's counts. */
const AFTER_TREE = /^\s*(Total number in stack|Sort by top of stack|Binary Images:)/i

/** The reports of macOS's `sample` and of Activity Monitor's "Sample Process". */
export const sampleReader: Reader = {
  recognises: ({ headText }) =>
    /^ *(Analysis of sampling .{1,256} \(pid \d+\)|Call graph:\s+\d+ Thread_)/im.test(headText),
  read: readSample,
}

async function readSample(input: Input): Promise<Profile[]> {
  const skipped = new SkippedLines()
  const header: Record<string, string> = {}
  let target = { comm: '', pid: 0, interval: 0 }
  let builder: ProfileBuilder | undefined
  let tree: CountedTree | undefined
  let lineNumber = 0
  for await (const lines of input.lines()) {
    for (const line of lines) {
      lineNumber++
      if (!tree) {
        const title = TITLE.exec(line)
        const entry = builder ? undefined : keyAndValue(line)
        if (title)
          target = { comm: title[1], pid: Number(title[2]), interval: intervalOf(title[3] ?? '1', title[4]) }
        else if (/^\s*Call graph:/i.test(line)) {
          builder ??= new ProfileBuilder('wall-clock', target.interval ? 'nanoseconds' : 'count')
          tree = new CountedTree(input.name, builder, target.interval || 1)
        } else if (entry?.[1]) header[entry[0]] ??= entry[1]
      } else if (AFTER_TREE.test(line)) {
        tree.close()
        tree = undefined
      } else if (line.trim() !== '') {
        const [, indent, count, body] = TREE_LINE.exec(line.trimEnd().replaceAll(NO_BREAK_SPACE, ' ')) ?? []
        const thread = body && THREAD.exec(body.split(/ {2,}DispatchQueue_/i, 1)[0])
        if (thread) {
          const identity = { pid: target.pid, tid: Number(thread[1]) || 0, comm: target.comm }
          const details = { thread: builder!.thread(thread[2] ? { ...identity, name: thread[2] } : identity) }
          tree.add({ column: -1, count: Number(count), details }, lineNumber)
        } else if (body)
          tree.add({ column: indent.length, count: Number(count), frame: frameOf(body) }, lineNumber)
        else skipped.add(lineNumber, line)
      }
    }
  }
  if (!builder)
    throw new HotdiffError(
      'truncated',
      `${input.name} is cut off before its call graph. Copy or record it again.`,
    )
  if (tree) input.warnings.push(truncated(input.name))
  input.warnings.push(...skipped.warnings(input.name, 'part of a call graph'))
  builder.info.header = header
  return [builder.build()]
}

/** Parses `SYMBOL  (in IMAGE) + OFFSET  [ADDRESS]  FILE:LINE`. */
function frameOf(body: string): Frame {
  const split = body.lastIndexOf(' (in ')
  if (split < 0) return appleFrame(/^(\?\?\?|0x)/.test(body) ? undefined : body, undefined, undefined)
  const symbol = body.slice(0, split).trim()
  const tail = body.slice(split + ' (in '.length)
  const image = tail.slice(0, tail.search(/\)( \+ | {1,2}load address| {1,2}\[0x|$)|$/))
  const offset = /load address \S+ \+ (0x[0-9a-f]+)/i.exec(tail)?.[1]
  const frame = appleFrame(
    symbol === '???' ? undefined : symbol,
    image === '<unknown binary>' ? undefined : image,
    offset ? BigInt(offset.toLowerCase()) : undefined,
  )
  // The line number is that of the sample and not of the function's start, so the frame does not keep it.
  const file = /^\] +([^<]+):\d+$/.exec(tail.slice(tail.lastIndexOf(']')))?.[1]
  return file ? { ...frame, file } : frame
}
