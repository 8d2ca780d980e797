import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, UNKNOWN, type Frame, type Profile } from '../../profile/model.js'
import { ScriptResolver } from '../../symbols/script.js'
import { truncated } from '../format.js'
import { LIMITS, tooLarge } from '../limits.js'
import { SkippedLines } from '../skipped-lines.js'
import { INLINED, frameInHeading, parseFrames } from './frame-line.js'
import { parseBareHeading, parseHeading, type Heading } from './heading.js'

const FRAME_LINE = /^\s+[0-9a-f]{1,16}(\s|$)/i
/** What `-F +srcline` puts under a frame. */
const SOURCE_LINE = /^ {2}(\S+:\d+|\S+\[[0-9a-f]+\])( \(inlined\))?$/
const COMMENT = /^#\s*([a-z][\w ]*?)\s*: (.*)/i
const NO_HEADING: Heading = { comm: '', pid: 0, tid: 0, rest: '' }
const CACHED_LINES = 200_000
const MOST_EVENTS = 10_000

interface EventProfile {
  builder: ProfileBuilder
  ids: Map<Frame, number>
}

/** Builds a profile for each event from the lines of `perf script`. */
export class ScriptParser {
  readonly #name: string
  readonly #scripts = new ScriptResolver(process.cwd())
  readonly #events = new Map<string, EventProfile>()
  readonly #header: Record<string, string> = {}
  readonly #skipped = new SkippedLines()
  readonly #parsed = new Map<string, Frame[]>()
  /** The outermost frames seen so far. */
  readonly #roots = new Set<string>()
  #lineNumber = 0
  #lost = 0
  #heading: Heading | undefined
  /** The open sample's frames, leaf first. */
  #frames: Frame[] = []
  /** A line that is a heading if a frame comes next. */
  #candidate: { heading: Heading; lineNumber: number; line: string } | undefined
  #afterBlank = false
  #blankEndsSamples = false

  constructor(name: string) {
    this.#name = name
  }

  line(line: string): void {
    this.#lineNumber++
    const known = this.#parsed.get(line)
    if (known) return this.#addFrames(known)
    // perf starts a frame with a tab. Without one, a command such as `dd` could pass for an address.
    if (line[0] === '\t' && FRAME_LINE.test(line)) return this.#addFrames(this.#parse(line))
    if (line.trim() === '') {
      this.#afterBlank = true
      if (this.#heading === NO_HEADING) this.#close()
      return
    }
    const heading = line[0] === '#' ? undefined : parseHeading(line)
    if (!heading && FRAME_LINE.test(line)) return this.#addFrames(this.#parse(line))
    this.#dropCandidate()
    if (heading) return this.#open(heading)
    if (line[0] === '#') {
      const comment = COMMENT.exec(line.slice(0, 4096))
      if (comment) this.#header[comment[1]] ??= comment[2].trim()
    } else if (!SOURCE_LINE.test(line)) {
      const bare = parseBareHeading(line)
      if (bare) this.#candidate = { heading: bare, lineNumber: this.#lineNumber, line }
      else this.#skipped.add(this.#lineNumber, line)
    }
  }

  end(): Profile[] {
    this.#dropCandidate()
    const warnings = this.#skipped.warnings(this.#name, 'perf script output')
    // A missing last blank line may mean a cut, but editors remove it too. So warn only if the last stack also has
    // an outermost frame that no other stack has.
    if (this.#blankEndsSamples && !this.#afterBlank && this.#heading && !this.#endsLikeOthers()) {
      warnings.push(truncated(this.#name))
    }
    this.#close()
    if (this.#lost > 0)
      warnings.push({ code: 'lost-samples', message: `perf lost ${this.#lost} samples in ${this.#name}.` })
    return [...this.#events.values()].map(({ builder }) => {
      if (Object.keys(this.#header).length > 0) builder.info.header = this.#header
      if (this.#lost > 0) builder.info.lost = this.#lost
      return { ...builder.build(), warnings }
    })
  }

  #endsLikeOthers(): boolean {
    const root = this.#frames.at(-1)
    return root !== undefined && this.#roots.has(`${root.symbol} ${root.dso}`)
  }

  #parse(line: string): Frame[] {
    if (this.#parsed.size >= CACHED_LINES) {
      this.#parsed.clear()
      for (const { ids } of this.#events.values()) ids.clear()
    }
    // Copy the line, because a substring would keep its whole chunk of the file in memory.
    const copy = Buffer.from(line).toString()
    const frames = parseFrames(copy.trim(), this.#scripts).reverse()
    this.#parsed.set(copy, frames)
    return frames
  }

  #addFrames(frames: Frame[]): void {
    if (this.#candidate) this.#open(this.#candidate.heading)
    this.#heading ??= NO_HEADING
    this.#candidate = undefined
    this.#afterBlank = false
    for (const frame of frames) this.#frames.push(frame)
    if (this.#frames.length > LIMITS.stackDepth)
      throw tooLarge(this.#name, `a stack is over ${LIMITS.stackDepth} frames deep`)
  }

  #dropCandidate(): void {
    if (this.#candidate) this.#skipped.add(this.#candidate.lineNumber, this.#candidate.line)
    this.#candidate = undefined
  }

  #open(heading: Heading): void {
    this.#blankEndsSamples ||= this.#afterBlank && this.#frames.length > 0
    this.#afterBlank = false
    this.#close()
    // `--show-task-events` and similar flags print records that are not samples.
    const record = /^\s*PERF_RECORD_(?:LOST lost (\d+))?/.exec(`${heading.event ?? ''}${heading.rest}`)
    if (record) this.#lost += Number(record[1] ?? 0)
    else this.#heading = heading
  }

  #close(): void {
    const heading = this.#heading
    if (!heading) return
    let frames = this.#frames
    if (frames.length === 0) {
      const text = frameInHeading(heading.rest)
      frames = text ? (this.#parsed.get(`\t${text}`) ?? this.#parse(`\t${text}`)) : []
    }
    const { builder, ids } = this.#profileOf(heading)
    let stack = NO_STACK
    let dso = UNKNOWN
    for (let depth = frames.length - 1; depth >= 0; depth--) {
      const frame = frames[depth]
      let id = frame.dso === INLINED ? builder.frame({ ...frame, dso }) : ids.get(frame)
      if (id === undefined) ids.set(frame, (id = builder.frame(frame)))
      if (frame.dso !== INLINED) dso = frame.dso
      stack = builder.stack(stack, id)
    }
    if (frames.length > 0) this.#roots.add(`${frames.at(-1)!.symbol} ${frames.at(-1)!.dso}`)
    const { comm, pid, tid, time, cpu } = heading
    builder.sample(stack, heading.period ?? 1, { thread: builder.thread({ pid, tid, comm }), time, cpu })
    this.#heading = undefined
    this.#frames = []
  }

  #profileOf({ event = 'samples', period }: Heading): EventProfile {
    let profile = this.#events.get(event)
    if (profile) return profile
    if (this.#events.size >= MOST_EVENTS) throw tooLarge(this.#name, `it has more than ${MOST_EVENTS} events`)
    const isTime = period !== undefined && /^(cpu|task)-clock\b/i.test(event)
    profile = { builder: new ProfileBuilder(event, isTime ? 'nanoseconds' : 'count'), ids: new Map() }
    this.#events.set(event, profile)
    return profile
  }
}
