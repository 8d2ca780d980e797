import { HotdiffError, type Warning } from '../errors.js'
import { Column } from './column.js'
import {
  NO_STACK,
  type Frame,
  type Profile,
  type ProfileInfo,
  type Samples,
  type Thread,
  type ThreadState,
} from './model.js'
import { StackTable } from './stack-table.js'

export interface SampleDetails {
  /** From `thread()`. Defaults to a thread with no name. */
  thread?: number
  count?: number
  time?: number
  cpu?: number
  state?: ThreadState
}

/** A key that distinguishes functions within one profile, or across runs of the same code. */
export function frameKey(frame: Pick<Frame, 'symbol' | 'dso' | 'line' | 'column'>): string {
  return `${frame.symbol}\0${frame.dso}\0${frame.line ?? ''}\0${frame.column ?? ''}`
}

/** Builds a `Profile`, interning frames, stacks and threads behind integer handles. */
export class ProfileBuilder {
  readonly info: ProfileInfo = {}
  readonly #event: string
  readonly #unit: string
  readonly #warnings: Warning[] = []
  readonly #frames: Frame[] = []
  readonly #frameIds = new Map<string, number>()
  readonly #threads: Thread[] = []
  readonly #threadIds = new Map<string, number>()
  readonly #stacks = new StackTable()
  readonly #stack = new Column(Int32Array)
  readonly #period = new Column(Float64Array)
  readonly #thread = new Column(Int32Array)
  readonly #count = new Column(Float64Array, 1)
  readonly #time = new Column(Float64Array)
  readonly #cpu = new Column(Int32Array, -1)
  readonly #state = new Column(Uint8Array)
  #length = 0
  #namelessThread: number | undefined

  constructor(event: string, unit: string) {
    this.#event = event
    this.#unit = unit
  }

  frame(frame: Frame): number {
    return intern(this.#frames, this.#frameIds, frameKey(frame), frame)
  }

  thread(thread: Thread): number {
    return intern(this.#threads, this.#threadIds, `${thread.pid} ${thread.tid} ${thread.comm}`, thread)
  }

  /** The stack in which `parent` called `frame`. */
  stack(parent: number, frame: number): number {
    return this.#stacks.intern(parent, frame)
  }

  /** The stack of these frames, outermost first. */
  stackOf(frames: Iterable<number>): number {
    let stack = NO_STACK
    for (const frame of frames) stack = this.#stacks.intern(stack, frame)
    return stack
  }

  sample(stack: number, period: number, details: SampleDetails = {}): void {
    if (!(period >= 0 && period < Infinity)) {
      throw new HotdiffError('bad-weight', `A sample weighs ${period}; a weight must be zero or more.`)
    }
    const row = this.#length++
    this.#stack.set(row, stack)
    this.#period.set(row, period)
    this.#thread.set(
      row,
      details.thread ?? (this.#namelessThread ??= this.thread({ pid: 0, tid: 0, comm: '' })),
    )
    if (details.count !== undefined && details.count !== 1) this.#count.set(row, details.count)
    if (details.time !== undefined) this.#time.set(row, details.time)
    if (details.cpu !== undefined) this.#cpu.set(row, details.cpu)
    if (details.state !== undefined) this.#state.set(row, details.state)
  }

  warn(code: string, message: string): void {
    if (!this.#warnings.some((known) => known.message === message)) this.#warnings.push({ code, message })
  }

  build(): Profile {
    const length = this.#length
    const samples: Samples = {
      length,
      stack: this.#stack.take(length),
      period: this.#period.take(length),
      thread: this.#thread.take(length),
    }
    if (this.#count.used) samples.count = this.#count.take(length)
    if (this.#time.used) samples.time = this.#time.take(length)
    if (this.#cpu.used) samples.cpu = this.#cpu.take(length)
    if (this.#state.used) samples.state = this.#state.take(length)
    return {
      event: this.#event,
      unit: this.#unit,
      frames: this.#frames,
      stacks: this.#stacks.columns(),
      threads: this.#threads,
      samples,
      info: this.info,
      warnings: this.#warnings,
    }
  }
}

function intern<T>(values: T[], ids: Map<string, number>, key: string, value: T): number {
  let id = ids.get(key)
  if (id === undefined) ids.set(key, (id = values.push(value) - 1))
  return id
}
