import { ProfileBuilder } from '../../profile/builder.js'
import type { Profile, Thread } from '../../profile/model.js'
import { fields, isFields, list, numbers, optionalNumber, text, type Fields } from '../json/shape.js'
import { tooLarge } from '../limits.js'
import { addCpuSamples, weigh, withCpuTime } from '../v8/cpuprofile-read.js'
import { cpuNodesOf } from '../v8/nodes.js'
import { eventFrame } from './event-frame.js'
import { Spans } from './spans.js'
import { readStackSamples } from './stack-samples.js'

/** The limit on spans and samples, all of which stay in memory until the trace ends. */
const MAX_KEPT = 15_000_000

/** One of V8's profiles, which a trace holds in chunks. */
interface Chunked {
  /** The pid and tid of the `Profile` event. The chunks carry the ids of the profiler's thread instead. */
  owner: Fields
  startTime?: number
  chunks: { ts: number; nodes: unknown[]; samples: number[]; timeDeltas: number[] }[]
}

/** Takes a trace's events as they stream by, and keeps only what a profile needs. */
export class Trace {
  readonly #name: string
  readonly #durations = new ProfileBuilder('duration', 'nanoseconds')
  readonly #spans = new Map<string, { owner: Fields; spans: Spans }>()
  readonly #chunked = new Map<string, Chunked>()
  readonly #whole: { owner: Fields; profile: Fields }[] = []
  readonly #stackSamples: unknown[] = []
  readonly #names = new Map<string, string>()
  #kept = 0
  #unusable = 0

  constructor(name: string) {
    this.#name = name
  }

  add(event: unknown): void {
    if (!isFields(event)) return void this.#unusable++
    const { ph, name, pid, tid } = event
    const args = isFields(event.args) ? event.args : {}
    const data = isFields(args.data) ? args.data : {}
    if (ph === 'M' && name === 'thread_name') this.#names.set(threadKey(event), text(args.name))
    else if (ph === 'M' && name === 'process_name') this.#names.set(text(pid), text(args.name))
    else if (ph === 'B' || ph === 'E' || ph === 'X') this.#addDuration(event)
    else if (ph === 'P' && (name === 'Profile' || name === 'ProfileChunk')) this.#addChunk(event, data)
    else if (ph === 'P' && 'sf' in event) this.#kept += Math.sign(this.#stackSamples.push(event))
    else if (name === 'CpuProfile' && isFields(data.cpuProfile)) {
      this.#whole.push({ owner: { pid, tid }, profile: data.cpuProfile })
    } else if (ph === undefined && Object.keys(event).length > 0) this.#unusable++
    if (this.#kept > MAX_KEPT) throw tooLarge(this.#name, `it has more than ${MAX_KEPT} events and samples`)
  }

  /** Builds the profiles. Those of sampled stacks come before that of durations, so that they are the default. */
  build(top: Fields, cutOff: boolean): Profile[] {
    const stackSamples = this.#stackSamples.concat(list(top.samples, '"samples"'))
    const stackFrames = fields(top.stackFrames, '"stackFrames"')
    const v8 = withCpuTime(this.#buildV8(cutOff))
    const other = readStackSamples(this.#name, stackSamples, stackFrames, (event) => this.#threadOf(event))
    if (v8[0].samples.length > 0) other.event = 'stack-samples'
    const profiles = [...v8, other, this.#buildDurations()].filter(({ samples }) => samples.length > 0)
    if (this.#unusable > 0) {
      const message = `${this.#name}: skipped ${this.#unusable} events with no phase, time or duration.`
      for (const profile of profiles) profile.warnings.push({ code: 'skipped-events', message })
    }
    return profiles
  }

  #addDuration(event: Fields): void {
    const start = optionalNumber(event.ts)
    const length = event.ph === 'X' ? optionalNumber(event.dur ?? event.tdur) : 0
    if (start === undefined || length === undefined || length < 0) return void this.#unusable++
    const key = threadKey(event)
    if (!this.#spans.has(key)) this.#spans.set(key, { owner: event, spans: new Spans() })
    const { spans } = this.#spans.get(key)!
    const time = Math.round(start * 1000)
    this.#kept++
    if (event.ph === 'E') return spans.mark(time)
    const frame = this.#durations.frame(eventFrame(event))
    if (event.ph === 'B') spans.mark(time, frame)
    else spans.complete(frame, time, time + Math.round(length * 1000))
  }

  #addChunk(event: Fields, data: Fields): void {
    const key = `${text(event.pid)} ${text(event.id ?? fields(event.id2, '"id2"').local)}`
    const owner = { pid: event.pid, tid: event.tid }
    if (!this.#chunked.has(key)) this.#chunked.set(key, { owner, chunks: [] })
    const profile = this.#chunked.get(key)!
    if (event.name === 'Profile') {
      profile.owner = owner
      profile.startTime = optionalNumber(data.startTime ?? event.ts)
    }
    const part = fields(data.cpuProfile, '"cpuProfile"')
    const chunk = {
      ts: optionalNumber(event.ts) ?? 0,
      nodes: list(part.nodes, '"nodes"'),
      samples: numbers(part.samples, '"samples"'),
      timeDeltas: numbers(data.timeDeltas, '"timeDeltas"'),
    }
    if (chunk.samples.length !== chunk.timeDeltas.length) {
      throw new Error(
        `a profile chunk has ${chunk.samples.length} samples but ${chunk.timeDeltas.length} times`,
      )
    }
    profile.chunks.push(chunk)
    this.#kept += 1 + chunk.nodes.length + chunk.samples.length
  }

  #buildV8(cutOff: boolean): Profile {
    const builder = new ProfileBuilder('wall-clock', 'nanoseconds')
    const joined = [...this.#chunked.values()].map(({ owner, startTime, chunks }) => {
      chunks.sort((a, b) => a.ts - b.ts)
      const all = (key: 'nodes' | 'samples' | 'timeDeltas'): unknown[] =>
        chunks.flatMap((chunk) => chunk[key])
      const profile = {
        startTime,
        nodes: all('nodes'),
        samples: all('samples'),
        timeDeltas: all('timeDeltas'),
      }
      return { owner, profile }
    })
    // Some Chrome versions wrote a thread's profile both in chunks and whole. Only the chunks are used then.
    const inChunks = new Set(
      joined.filter(({ profile }) => profile.samples.length > 0).map(({ owner }) => threadKey(owner)),
    )
    for (const { owner, profile } of [
      ...joined,
      ...this.#whole.filter(({ owner }) => !inChunks.has(threadKey(owner))),
    ]) {
      const nodes = cpuNodesOf(profile, cutOff)
      const { rows, timed } = weigh(profile, nodes, false)
      if (!timed) this.#unusable += rows.length
      else addCpuSamples(builder, this.#name, nodes, rows, builder.thread(this.#threadOf(owner)))
    }
    return builder.build()
  }

  #buildDurations(): Profile {
    const builder = this.#durations
    let unmatched = 0
    for (const { owner, spans } of this.#spans.values()) {
      unmatched += spans.addTo(builder, builder.thread(this.#threadOf(owner)))
    }
    if (unmatched > 0) {
      builder.warn(
        'unmatched-events',
        `${this.#name}: ${unmatched} begin or end events have no partner. An open one lasts until its thread's last event.`,
      )
    }
    return builder.build()
  }

  /** Some tools put a thread's name in `tid` instead of a number. */
  #threadOf(event: Fields): Thread {
    const [pid, tid] = [optionalNumber(event.pid), optionalNumber(event.tid)]
    const comm = this.#names.get(threadKey(event)) ?? this.#names.get(text(event.pid))
    return { pid: pid ?? 0, tid: tid ?? 0, comm: comm ?? (tid === undefined ? text(event.tid) : '') }
  }
}

function threadKey({ pid, tid }: Fields): string {
  return `${text(pid)} ${text(tid)}`
}
