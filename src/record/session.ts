import { HotdiffError } from '../errors.js'
import { hrtime } from '../io/clock.js'
import type { Profile } from '../profile/model.js'
import type { Launch, Outcome } from './launch.js'
import type { Window } from './native/decode.js'
import { openRecorder, type Recorder, type RecordOptions } from './recorder.js'

export interface SessionOptions extends RecordOptions {
  /** Wait to be told when to sample. */
  remote?: boolean
  /** Carry on after a recording, to make more. */
  batch?: boolean
}

/** Takes a finished recording, and returns the files that it went to. */
export type Deliver = (profiles: Profile[]) => Promise<string[]>

const POLL_MS = 20
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Decides when a recorder samples, and cuts its samples into recordings. Steps take place in turn. */
export class Session {
  readonly recorder: Recorder
  /** Settles once no more recordings will be made. A command may still run. */
  readonly done: Promise<void>
  readonly #options: SessionOptions
  readonly #deliver: Deliver
  readonly #partial: boolean
  #settle!: { resolve(): void; reject(error: unknown): void }
  #queue: Promise<unknown> = Promise.resolve()
  #spans: Window['spans'] = []
  #labels = new Set<string>()
  #samplesBefore = 0
  #timer: NodeJS.Timeout | undefined
  #outcome: Outcome | undefined
  #over = false

  static async open(
    request: Launch | undefined,
    options: SessionOptions,
    deliver: Deliver,
  ): Promise<Session> {
    const { delay, timeLimit, sampleLimit, remote, batch } = options
    for (const [name, value] of Object.entries({ delay: delay || undefined, timeLimit, sampleLimit })) {
      if (value !== undefined && !(typeof value === 'number' && value > 0 && value <= LONGEST_TIMER_MS)) {
        throw new HotdiffError(
          'bad-option',
          `The ${name} is ${value}; give a number above zero, up to ${LONGEST_TIMER_MS}.`,
        )
      }
    }
    if (remote && delay)
      throw new HotdiffError('bad-option', '--remote waits to be started, so it takes no --delay.')
    if (batch && !(remote || timeLimit || sampleLimit)) {
      throw new HotdiffError(
        'bad-option',
        '--batch needs something to end each file: --remote, --time-limit or --sample-limit.',
      )
    }
    const partial = Boolean(remote || delay || timeLimit || sampleLimit)
    const recorder = await openRecorder(request, options, partial)
    if (sampleLimit && !recorder.sampleCount) {
      recorder.close()
      throw new HotdiffError(
        'bad-option',
        'A sample limit needs the perf sampler and an event other than wall. Use a time limit.',
      )
    }
    return new Session(recorder, options, deliver, partial)
  }

  private constructor(recorder: Recorder, options: SessionOptions, deliver: Deliver, partial: boolean) {
    this.recorder = recorder
    this.#options = options
    this.#deliver = deliver
    this.#partial = partial
    this.done = new Promise((resolve, reject) => (this.#settle = { resolve, reject }))
    this.done.catch(() => {})
  }

  get sampling(): boolean {
    return this.#spans.at(-1)?.to === Infinity
  }

  /** Whether there is a recording to stop. */
  get started(): boolean {
    return this.#spans.length > 0
  }

  get over(): boolean {
    return this.#over
  }

  /** Starts the command, and sampling unless that is to wait. */
  async begin(): Promise<void> {
    const { remote, delay } = this.#options
    if (delay) this.#timer = setTimeout(() => void this.start(), delay)
    else if (this.#partial && !remote) await this.start()
    await this.recorder.start()
    this.recorder.ended.then(
      (outcome) => {
        this.#outcome = outcome
        return this.end()
      },
      (error: unknown) => this.#step(() => Promise.reject(error)),
    )
  }

  /** Each step returns the files that it wrote. One that fails ends the session, and `done` rejects. */
  start(label?: string): Promise<string[]> {
    return this.#step(() => this.#start(label))
  }

  /** Stops sampling. In a batch that ends a recording; otherwise a later start adds to it. */
  pause(): Promise<string[]> {
    return this.#step(() => this.#pause())
  }

  toggle(): Promise<string[]> {
    return this.#step(() => (this.sampling ? this.#pause() : this.#start()))
  }

  /** Ends the recording, and the session too unless it is a batch. */
  stop(): Promise<string[]> {
    return this.#step(() => this.#cut(!this.#options.batch))
  }

  end(): Promise<string[]> {
    return this.#step(() => this.#cut(true))
  }

  #step(work: () => Promise<string[]>): Promise<string[]> {
    return (this.#queue = this.#queue
      .then(() => (this.#over ? [] : work()))
      .catch((error: unknown) => {
        this.#over = true
        clearTimeout(this.#timer)
        this.#settle.reject(error)
        return []
      }))
  }

  async #start(label?: string): Promise<string[]> {
    if (label) this.#labels.add(label)
    if (this.sampling) return []
    this.#spans.push({ from: Number(hrtime()), to: Infinity })
    await this.recorder.turn(true)
    this.#checkLater()
    return []
  }

  async #pause(): Promise<string[]> {
    if (this.#options.batch) return this.#cut(false)
    await this.#turnOff()
    return []
  }

  async #turnOff(): Promise<void> {
    clearTimeout(this.#timer)
    if (!this.sampling) return
    await this.recorder.turn(false)
    const span = this.#spans.at(-1)!
    span.to = Number(hrtime())
    // A timer fires late, and the limit is exact.
    span.to += Math.min(0, this.#millisecondsLeft() * 1e6)
  }

  #millisecondsLeft(): number {
    const now = Number(hrtime())
    const used = this.#spans.reduce((sum, { from, to }) => sum + Math.min(to, now) - from, 0)
    return (this.#options.timeLimit ?? Infinity) - used / 1e6
  }

  #checkLater(): void {
    const { sampleLimit, timeLimit, batch, remote } = this.#options
    if (!sampleLimit && !timeLimit) return
    const check = async (): Promise<string[]> => {
      if (!this.sampling) return []
      const isFull = sampleLimit && (await this.recorder.sampleCount!()) - this.#samplesBefore >= sampleLimit
      if (isFull || this.#millisecondsLeft() <= 0) return this.#cut(!batch, batch && !remote)
      this.#checkLater()
      return []
    }
    clearTimeout(this.#timer)
    this.#timer = setTimeout(
      () => void this.#step(check),
      Math.min(sampleLimit ? POLL_MS : Infinity, this.#millisecondsLeft()),
    )
  }

  async #cut(isLast: boolean, restart = false): Promise<string[]> {
    await this.#turnOff()
    const window = { spans: this.#spans.splice(0), limit: this.#options.sampleLimit }
    const label = [...this.#labels].join(', ')
    this.#labels = new Set()
    if (window.limit) this.#samplesBefore = await this.recorder.sampleCount!()
    if (restart) await this.#start()
    let files: string[] = []
    if (window.spans.length > 0 || !this.#options.remote) {
      const profiles = await this.recorder.profiles(this.#partial ? window : undefined, this.#outcome)
      if (label) for (const { info } of profiles) info.header = { ...info.header, label }
      files = await this.#deliver(profiles)
    }
    this.#over = isLast
    if (isLast) this.#settle.resolve()
    return files
  }
}
