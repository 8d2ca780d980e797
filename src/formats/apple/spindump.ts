import { ProfileBuilder, type SampleDetails } from '../../profile/builder.js'
import { ThreadState, type Profile, type Thread } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import { corrupt, truncated, type Input, type Reader } from '../format.js'
import { SkippedLines } from '../skipped-lines.js'
import { CountedTree } from './counted-tree.js'
import { intervalOf, keyAndValue } from './names.js'
import { parseSpindumpLine, threadStateOf } from './spindump-line.js'

const MICROSTACKSHOTS = /^(Data Source:\s+Microstackshots|Powerstats for:)/im
const STACKSHOTS =
  /^(Data Source:\s+(Stackshots|KPerf)|Steps:.{1,40}sampling interval|(Heavy|Timeline) format: )/im
/** The sections after the last process. Reading stops there, because their lines look like processes and frames. */
const TRAILER = /^(Kextstat:|-+FPS Report|Custom Output:|Spindump binary format)/i
const THREAD = /^\s+Thread (0x[0-9a-f]+|<multiple>)/i
const BYTES: Record<string, number> = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9 }

/** The reports of `spindump`, heavy or timeline, which include `.spin` and `.hang` files. */
export const spindumpReader: Reader = {
  recognises: ({ headText }) => STACKSHOTS.test(headText) && !MICROSTACKSHOTS.test(headText),
  read: async (input) => (await readReport(input, false)).flatMap(withRunningTime),
}

/** Adds a `cpu-clock` profile of the samples in which a thread was running, if there are any. */
export function withRunningTime(all: Profile): Profile[] {
  const running = rewriteProfile(all, { keep: (row) => all.samples.state?.[row] === ThreadState.running })
  return running.samples.length > 0 ? [all, { ...running, event: 'cpu-clock' }] : [all]
}

/** Power, CPU, wakeup and disk-write reports. They have spindump's syntax, with one call tree for each process. */
export const microstackshotReader: Reader = {
  recognises: ({ headText }) => MICROSTACKSHOTS.test(headText),
  read: (input) => readReport(input, true),
}

async function readReport(input: Input, micro: boolean): Promise<Profile[]> {
  const parser = new ReportParser(input.name, micro)
  for await (const lines of input.lines()) {
    if (!lines.every((line) => parser.line(line))) break
  }
  return parser.end()
}

class ReportParser {
  readonly #name: string
  readonly #micro: boolean
  readonly #header = new Map<string, [key: string, value: string]>()
  readonly #skipped = new SkippedLines()
  #output: { builder: ProfileBuilder; tree: CountedTree; interval: number } | undefined
  #process: Omit<Thread, 'tid'> | undefined
  /** Set while the lines are a thread's call tree. */
  #thread: number | undefined
  /** The sample count in the thread's heading, minus the counts of the root frames read so far. */
  #samplesLeft = 0
  #rootColumn = Infinity
  #lineNumber = 0

  constructor(name: string, micro: boolean) {
    this.#name = name
    this.#micro = micro
  }

  /** Reads one line. Returns false when the rest of the report has no more samples. */
  line(line: string): boolean {
    this.#lineNumber++
    if (line.trim() === '') return true
    if (TRAILER.test(line)) {
      this.#endTree()
      return false
    }
    if (this.#process && /^(Thread 0x|\*?\d+ .*\[0x)/i.test(line)) {
      throw corrupt(
        this.#name,
        `line ${this.#lineNumber} has lost the indentation that tells callers from callees`,
      )
    }
    const entry = keyAndValue(line)
    const thread = this.#process && THREAD.exec(line)
    if (entry) this.#entry(...entry)
    else if (thread) this.#startThread(Number(thread[1]) || 0, line)
    else if (/^\s*Binary Images:/i.test(line)) this.#endTree()
    else if (this.#thread !== undefined) this.#treeLine(line)
    return true
  }

  end(): Profile[] {
    if (!this.#output) return []
    const { builder, tree } = this.#output
    const warnings = this.#skipped.warnings(this.#name, 'part of a call tree')
    // Every process ends with its list of binary images, so a call tree that is still open was cut off.
    if (this.#thread !== undefined) {
      warnings.push(truncated(this.#name))
      tree.abandon()
    }
    builder.info.header = Object.fromEntries(this.#header.values())
    const lost = /(\d+) samples? lost/i.exec(this.#value('steps'))
    if (lost) {
      builder.info.lost = Number(lost[1])
      warnings.push({ code: 'lost-samples', message: `The system lost ${lost[1]} samples in ${this.#name}.` })
    }
    const profile = builder.build()
    return [{ ...profile, warnings: [...profile.warnings, ...warnings] }]
  }

  #value(key: string): string {
    return this.#header.get(key)?.[1].slice(0, 200) ?? ''
  }

  #entry(key: string, value: string): void {
    const lower = key.toLowerCase()
    if (lower === (this.#micro ? 'powerstats for' : 'process')) {
      this.#endTree()
      const id = / \[(\d+)\]/.exec(value)
      this.#process = { comm: value.slice(0, id?.index), pid: Number(id?.[1] ?? 0) }
      this.#output ??= this.#begin()
      if (this.#micro) this.#startThread(this.#process.pid, '')
    } else if (lower.startsWith('heaviest stack') || lower === 'date/time') {
      // The "Heaviest stack" section repeats samples that are listed later, and a date starts another report.
      this.#endTree()
      this.#process = undefined
    }
    if (!this.#output && value && !this.#header.has(lower)) this.#header.set(lower, [key, value])
  }

  #begin(): { builder: ProfileBuilder; tree: CountedTree; interval: number } {
    const steps = this.#value('steps')
    const time = /(\d+(?:[.,]\d+)?) ?(\S?s) sampling interval/i.exec(steps)
    const size = /(\d+(?:[.,]\d+)?) ([kmg]?b)\/step/i.exec(steps)
    const interval = time ? intervalOf(time[1], time[2]) : 0
    const bytes = size ? Math.round(Number(size[1].replace(',', '.')) * BYTES[size[2].toLowerCase()]) : 0
    const event = this.#micro
      ? this.#value('event').toLowerCase().replaceAll(' ', '-') || 'samples'
      : 'wall-clock'
    const builder = new ProfileBuilder(event, interval ? 'nanoseconds' : bytes ? 'bytes' : 'count')
    return { builder, tree: new CountedTree(this.#name, builder, interval || bytes || 1), interval }
  }

  #startThread(tid: number, line: string): void {
    this.#endTree()
    const name = /Thread name "(.{0,256}?)"(?: |$)/i.exec(line)?.[1]
    this.#thread = this.#output!.builder.thread({ ...this.#process!, tid, ...(name && { name }) })
    this.#samplesLeft = Number(/ {2}(\d+) samples? \(/i.exec(line)?.[1] ?? Infinity)
  }

  #treeLine(line: string): void {
    const parsed = parseSpindumpLine(line)
    if (!parsed) {
      // A timeline has remarks on scheduling between its frames, and a process's header values may span lines.
      const isRemark =
        /^\s*<.*>\s*$/.test(line) || (this.#micro && this.#rootColumn === Infinity && !line.includes('[0x'))
      if (!isRemark) this.#skipped.add(this.#lineNumber, line)
      return
    }
    const { builder, tree, interval } = this.#output!
    this.#rootColumn = Math.min(this.#rootColumn, parsed.column)
    if (parsed.column === this.#rootColumn && (this.#samplesLeft -= parsed.count) < 0) {
      builder.warn(
        'inconsistent-counts',
        `In ${this.#name}, a thread's stacks hold more samples than the thread. Its indentation may be lost.`,
      )
    }
    const details: SampleDetails = {
      thread: this.#thread,
      state: this.#micro ? ThreadState.running : threadStateOf(parsed.state),
    }
    if (parsed.firstStep && interval) details.time = (parsed.firstStep - 1) * interval
    tree.add({ ...parsed, details }, this.#lineNumber)
  }

  #endTree(): void {
    this.#output?.tree.close()
    this.#thread = undefined
    this.#rootColumn = Infinity
  }
}
