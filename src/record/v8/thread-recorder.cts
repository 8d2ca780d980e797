import { readFileSync } from 'node:fs'
import type { CpuProfile, HeapProfile } from '../../formats/v8/types.js' with { 'resolution-mode': 'import' }
import { urlsOf, type Segment, type Settings, type Sink } from './segment.cjs'

/**
 * An inspector session with one thread. Commands run in order. The calling thread answers at once, a
 * worker later; the answer is `undefined` if the command failed or the worker is gone.
 */
export type Post = <T>(method: string, params?: object, answer?: (result: T | undefined) => void) => void

// Taken now, because a test may fake the clock later.
const hrtime = process.hrtime.bigint
const now = (): number => Number(hrtime())

/** Nanoseconds. Asking for the process's time also brings the kernel's figure for the thread up to date. */
const CPU_TIME = `(() => {
  const usage = process.threadCpuUsage?.() ?? process.cpuUsage()
  try {
    const exact = !process.threadCpuUsage && process.platform === 'linux' &&
      parseInt(process.getBuiltinModule('fs').readFileSync('/proc/thread-self/schedstat', 'utf8'))
    if (exact) return exact
  } catch {}
  return (usage.user + usage.system) * 1000
})()`

const TASK = `process.platform === 'linux' && process.getBuiltinModule('fs').readlinkSync('/proc/thread-self')`

/** A worker that has ended can run no code, but on Linux another thread can still read its time. */
function cpuTimeOfTask(task: string | undefined): number | undefined {
  try {
    return (task && parseInt(readFileSync(`/proc/${task}/schedstat`, 'utf8'))) || undefined
  } catch {
    return undefined
  }
}

const SOURCE_MAPS = `(urls => Object.fromEntries(urls.flatMap(url => {
  const map = process.getBuiltinModule('module').findSourceMap(url)?.payload
  return map ? [[url, map]] : []
})))`

const CONSOLE = `process.getBuiltinModule('inspector').console`

interface Open {
  sinks: Sink[]
  from?: number
  cpuTime?: number
}

/** Records one thread as a series of segments. */
export class ThreadRecorder {
  readonly #post: Post
  readonly #settings: Settings
  readonly #threadId: number
  readonly #local: boolean
  /** The scripts whose source maps each sink has had. */
  readonly #mapsSent = new WeakMap<Sink, Set<string>>()
  #open: Open | undefined
  #task: string | undefined
  /** Shared: every thread of a process reads the same clocks. */
  static #clockOffset = 0

  constructor(post: Post, settings: Settings, threadId: number, local: boolean) {
    this.#post = post
    this.#settings = settings
    this.#threadId = threadId
    this.#local = local
    if (!local) this.#evaluate<string>(TASK, (task) => (this.#task = task))
  }

  /** Hands the current segment to its sinks, and begins one for these, if there are any. */
  cut(sinks: Sink[]): void {
    const open = this.#open
    // V8 lists all compiled code whenever its first profile starts. A second one bridges the gap.
    const bridge = open !== undefined && sinks.length > 0 && this.#settings.kind === 'time'
    if (bridge) this.#evaluate(`${CONSOLE}.profile('hotdiff')`)
    if (open) this.#end(open)
    this.#open = sinks.length > 0 ? { sinks } : undefined
    if (this.#open) this.#begin(this.#open)
    if (bridge) this.#evaluate(`${CONSOLE}.profileEnd('hotdiff')`)
  }

  #begin(open: Open): void {
    const { kind, interval } = this.#settings
    if (kind === 'heap') {
      return this.#post('HeapProfiler.startSampling', {
        samplingInterval: interval,
        includeObjectsCollectedByMajorGC: true,
        includeObjectsCollectedByMinorGC: true,
      })
    }
    this.#post('Profiler.enable')
    this.#post('Profiler.setSamplingInterval', { interval })
    this.#post('Profiler.start')
    this.#evaluate<number>(CPU_TIME, (cpuTime) => (open.cpuTime = cpuTime))
    if (this.#local) open.from = now()
  }

  #end(open: Open): void {
    const segment: Segment = { pid: process.pid, threadId: this.#threadId, clockOffset: 0, from: open.from }
    const deliver = (whole: boolean): void => {
      if (!whole) return open.sinks.forEach((sink) => sink(undefined))
      this.#addMaps(segment, open.sinks, () => open.sinks.forEach((sink) => sink(segment)))
    }
    if (this.#settings.kind === 'heap') {
      this.#post<{ profile: HeapProfile }>('HeapProfiler.stopSampling', {}, (result) => {
        segment.heap = result?.profile
        deliver(result !== undefined)
      })
    } else {
      this.#stopClock(open, segment, deliver)
    }
  }

  #stopClock(open: Open, segment: Segment, done: (whole: boolean) => void): void {
    if (this.#local) segment.to = now()
    this.#evaluate<number>(CPU_TIME, (cpuTime = cpuTimeOfTask(this.#task)) => {
      if (cpuTime !== undefined && open.cpuTime !== undefined) segment.cpuTime = cpuTime - open.cpuTime
    })
    const before = now()
    this.#post<{ profile: CpuProfile }>('Profiler.stop', {}, (result) => {
      if (result && this.#local) {
        // On Linux the clocks are one. Elsewhere they differ in origin, or in whether sleep counts.
        const end = result.profile.endTime * 1000
        ThreadRecorder.#clockOffset = end >= before - 2000 && end <= now() + 2000 ? 0 : before - end
      }
      segment.time = result?.profile
      segment.clockOffset = ThreadRecorder.#clockOffset
      done(result !== undefined)
    })
  }

  #addMaps(segment: Segment, sinks: Sink[], done: () => void): void {
    const sent = sinks.map((sink) => this.#mapsSent.get(sink) ?? new Set<string>())
    const urls = [...urlsOf(segment)].filter(
      (url) => url !== '' && !url.startsWith('node:') && sent.some((known) => !known.has(url)),
    )
    if (urls.length === 0) return done()
    sinks.forEach((sink, index) => this.#mapsSent.set(sink, new Set([...sent[index], ...urls])))
    this.#evaluate<Segment['maps']>(`${SOURCE_MAPS}(${JSON.stringify(urls)})`, (maps) => {
      segment.maps = maps
      done()
    })
  }

  #evaluate<T>(expression: string, answer?: (value: T | undefined) => void): void {
    this.#post<{ result: { value?: T }; exceptionDetails?: object }>(
      'Runtime.evaluate',
      { expression: `${expression}\n//# sourceURL=hotdiff:v8`, returnByValue: true, silent: true },
      (reply) => answer?.(reply?.exceptionDetails ? undefined : reply?.result.value),
    )
  }
}
