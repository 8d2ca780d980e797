import { Session } from 'node:inspector'
import { isMainThread, threadId } from 'node:worker_threads'
import { now } from './clocks.cjs'
import type { Settings, Sink } from '../../../model/segment.cjs'
import { ThreadRecorder, type Post } from './thread-recorder.cjs'
import { Workers } from './workers.cjs'

/** How long to wait for a worker's answer. A worker inside a long native call cannot answer. */
const PATIENCE_MS = 5000
/** Fake timers keep the real function here. */
const fake = globalThis.setTimeout as { clock?: { _setTimeout?: typeof globalThis.setTimeout } }
const setTimeout = fake.clock?._setTimeout ?? globalThis.setTimeout

/** V8 has one heap sampler for each thread, so even two copies of this module must share their hubs. */
const hubs = ((process as unknown as Record<symbol, Map<string, Hub>>)[Symbol.for('hotdiff.v8.hubs.1')] ??=
  new Map())

export function hubFor(settings: Settings): Hub {
  const key = settings.kind === 'heap' ? 'heap' : `time ${settings.interval}`
  if (!hubs.has(key)) hubs.set(key, new Hub(settings, () => hubs.delete(key)))
  return hubs.get(key)!
}

/**
 * Shares one V8 profiler between all samplers on this thread. Each sampler receives its samples through a
 * sink. Adding or removing a sink ends the current segment of the recording, and a segment goes to the sinks
 * that were present throughout it.
 */
export class Hub {
  readonly #settings: Settings
  readonly #closed: () => void
  readonly #session = new Session()
  readonly #own: ThreadRecorder
  readonly #others = new Map<number, ThreadRecorder>()
  /** For each sink, whether it wants the workers too. */
  readonly #sinks = new Map<Sink, boolean>()
  #workers: Workers | undefined
  #open = true

  constructor(settings: Settings, closed: () => void) {
    this.#settings = settings
    this.#closed = closed
    this.#session.connect()
    const post: Post = (method, params, answer) =>
      this.#session.post(method, params, (error, result) => answer?.(error ? undefined : (result as never)))
    this.#own = new ThreadRecorder(post, settings, threadId, true)
    if (settings.kind === 'heap') {
      this.#session.on('Debugger.scriptParsed', ({ params }) =>
        this.#own.noteScript(params.scriptId, params.url),
      )
      post('Debugger.enable', { maxScriptsCacheSize: 0 })
      post('Debugger.setBreakpointsActive', { active: false })
    }
  }

  add(sink: Sink, withWorkers: boolean): void {
    this.#sinks.set(sink, withWorkers)
    this.#cutOthers()
    if (withWorkers && isMainThread) this.#workers ??= this.#watchWorkers()
    this.#own.cut([...this.#sinks.keys()])
  }

  /** Delivers the samples so far: this thread's at once, and each worker's when it answers. */
  cut(withWorkers = true): void {
    if (!this.#open) return
    this.#own.cut([...this.#sinks.keys()])
    if (withWorkers) this.#cutOthers()
  }

  async remove(sink: Sink): Promise<void> {
    this.#sinks.delete(sink)
    this.cut()
    for (const waiting = this.#waiting(); waiting();) await new Promise((wake) => setTimeout(wake, 1))
    if (this.#sinks.size === 0 && !this.#workers?.busy) this.#close()
  }

  /** Waits for the workers without the event loop. Their answers arrive as interrupts. */
  settle(): void {
    const cell = new Int32Array(new SharedArrayBuffer(4))
    for (const waiting = this.#waiting(); waiting();) Atomics.wait(cell, 0, 0, 1)
  }

  /**
   * Delivers all samples and detaches from the workers. Otherwise the process would wait for them at exit.
   */
  readonly finish = (): void => {
    this.#sinks.clear()
    this.cut()
    if (this.#workers) this.settle()
    this.#close()
  }

  /** If the program removes all exit listeners, finish at once, or it would hang at exit. */
  readonly #onRemoval = (_: unknown, listener: unknown): void => {
    if (listener === this.finish) this.finish()
  }

  #waiting(): () => boolean {
    const start = now()
    return () => {
      if (now() - start > PATIENCE_MS * 1e6) this.#workers?.giveUp()
      return this.#workers?.busy ?? false
    }
  }

  #watchWorkers(): Workers {
    process.prependListener('exit', this.finish)
    process.on('removeListener', this.#onRemoval)
    return new Workers(this.#session, {
      started: (id, post) => {
        const recorder = new ThreadRecorder(post, this.#settings, id, false)
        this.#others.set(id, recorder)
        recorder.cut(this.#workerSinks())
      },
      ending: (id) => {
        this.#others.get(id)?.cut([])
        this.#others.delete(id)
      },
    })
  }

  #workerSinks(): Sink[] {
    return [...this.#sinks.keys()].filter((sink) => this.#sinks.get(sink))
  }

  #cutOthers(): void {
    for (const recorder of this.#others.values()) recorder.cut(this.#workerSinks())
  }

  #close(): void {
    if (!this.#open) return
    this.#open = false
    process.off('removeListener', this.#onRemoval)
    process.off('exit', this.finish)
    this.#workers?.close()
    this.#session.disconnect()
    this.#closed()
  }
}
