import inspector from 'node:inspector'
import { findSourceMap } from 'node:module'
import type { CpuProfile, HeapProfile } from '../../../model/v8.js' with {
  'resolution-mode': 'import',
}
import { inlineMaps } from '../inline-maps.cjs'
import { now, processCpuTime, threadCpuTime } from './clocks.cjs'
import { urlsOf, type Segment, type Settings, type Sink } from '../../../model/segment.cjs'

/**
 * An inspector session with one thread. Commands run in order. The calling thread answers at once, a
 * worker later; the answer is `undefined` if the command failed or the worker is gone.
 *
 * Never post `Runtime.evaluate`: it swallows a `terminate()` that arrives meanwhile, and the worker lives on.
 */
export type Post = <T>(method: string, params?: object, answer?: (result: T | undefined) => void) => void

/** `cut` uses a console profile, but Node's own coverage and profiler print a warning about each one. */
const CAN_BRIDGE =
  !process.env.NODE_V8_COVERAGE &&
  !/--cpu.prof|test.coverage/.test(`${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`)
const v8Console = (inspector as unknown as { console: Console }).console as Console &
  Record<'profile' | 'profileEnd', (title: string) => void>

interface Open {
  sinks: Sink[]
  from?: number
  cpuTime: number
}

/** Records one thread as a series of segments. */
export class ThreadRecorder {
  /** Every thread of a process reads the same clocks. */
  static #clockOffset = 0
  readonly #post: Post
  readonly #settings: Settings
  readonly #threadId: number
  readonly #local: boolean
  readonly #cpuTime: () => number
  /** The scripts whose source maps each sink has already received. */
  readonly #mapsSent = new WeakMap<Sink, Set<string>>()
  /**
   * URLs by script id. A heap profile has no URL for a script that was garbage-collected before the profile
   * ended.
   */
  readonly #urls = new Map<string, string>()
  #open: Open | undefined

  constructor(post: Post, settings: Settings, threadId: number, local: boolean) {
    this.#post = post
    this.#settings = settings
    this.#threadId = threadId
    this.#local = local
    // Another thread's CPU time cannot be read, so the process's serves as an upper bound.
    this.#cpuTime = local ? threadCpuTime : processCpuTime
  }

  /** Delivers the current segment to its sinks, and begins a new one for `sinks` if there are any. */
  cut(sinks: Sink[]): void {
    const open = this.#open
    // V8 lists all compiled code whenever it goes from no profile to one, which is slow. A temporary console
    // profile keeps it running between segments.
    const bridge = CAN_BRIDGE && this.#local && this.#settings.kind === 'time' && open && sinks.length > 0
    if (bridge) v8Console.profile('hotdiff')
    if (open) this.#end(open)
    this.#open = sinks.length > 0 ? this.#begin(sinks) : undefined
    if (bridge) v8Console.profileEnd('hotdiff')
  }

  #begin(sinks: Sink[]): Open {
    const { kind, interval } = this.#settings
    if (kind === 'heap') {
      this.#post('HeapProfiler.startSampling', {
        samplingInterval: interval,
        includeObjectsCollectedByMajorGC: true,
        includeObjectsCollectedByMinorGC: true,
      })
      return { sinks, cpuTime: 0 }
    }
    this.#post('Profiler.enable')
    this.#post('Profiler.setSamplingInterval', { interval })
    this.#post('Profiler.start')
    return { sinks, cpuTime: this.#cpuTime(), from: this.#local ? now() : undefined }
  }

  #end({ sinks, from, cpuTime }: Open): void {
    const deliver = (part: Partial<Segment> | undefined): void => {
      const clockOffset = ThreadRecorder.#clockOffset
      const segment = part && { ...part, pid: process.pid, threadId: this.#threadId, clockOffset }
      for (const sink of sinks) sink(segment && { ...segment, maps: this.#newMaps(segment, sink) })
    }
    if (this.#settings.kind === 'heap') {
      return this.#post<{ profile: HeapProfile }>('HeapProfiler.stopSampling', {}, (result) =>
        deliver(result && { heap: this.#withUrls(result.profile) }),
      )
    }
    const before = now()
    const span = { from, to: this.#local ? before : undefined, cpuTime: this.#cpuTime() - cpuTime }
    this.#post<{ profile: CpuProfile }>('Profiler.stop', {}, (result) => {
      if (result && this.#local) {
        // On Linux, V8 and hrtime use the same clock. Elsewhere they differ in origin, or in whether sleep
        // counts.
        const end = result.profile.endTime * 1000
        ThreadRecorder.#clockOffset = end >= before - 2000 && end <= now() + 2000 ? 0 : before - end
      }
      deliver(result && { ...span, time: result.profile })
    })
  }

  noteScript(id: string, url: string): void {
    if (url !== '') this.#urls.set(id, url)
  }

  #withUrls(profile: HeapProfile): HeapProfile {
    const queue = [profile.head]
    for (const { callFrame, children } of queue) {
      callFrame.url ||= this.#urls.get(String(callFrame.scriptId)) ?? ''
      for (const child of children) queue.push(child)
    }
    return profile
  }

  #newMaps(segment: Segment, sink: Sink): Segment['maps'] {
    // A worker's answer can interrupt any code on this thread, so do as little as possible while handling it.
    if (!this.#local) return undefined
    const sent = this.#mapsSent.get(sink) ?? new Set<string>()
    this.#mapsSent.set(sink, sent)
    const maps: Record<string, object> = {}
    let inline: Record<string, object> | undefined
    for (const url of urlsOf(segment)) {
      if (url === '' || url.startsWith('node:') || sent.has(url)) continue
      sent.add(url)
      try {
        const isProjectFile = /^(file:|\/|\w:\\)/.test(url) && !/[\\/]node_modules[\\/]|\.cjs$/.test(url)
        const map =
          findSourceMap(url)?.payload ?? (isProjectFile ? (inline ??= inlineMaps())[url] : undefined)
        if (map) maps[url] = map
      } catch {
        // A broken map leaves the positions as V8 gave them.
      }
    }
    return maps
  }
}
