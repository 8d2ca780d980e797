import { HotdiffError } from '../errors.js'
import { now } from '../io/clock.js'
import type { Profile } from '../profile/model.js'
import type { Launch, Outcome } from './launch/launch.js'
import { openRecorder, type Recorder, type RecordOptions } from './recorder.js'
import type { Window } from './samplers/sampler.js'

export interface RecordingRunOptions extends RecordOptions {
  /** Sample only when `hotdiff ctl`, a signal or the program itself says so. */
  remote?: boolean
  /** Keep running after a recording ends, to make further recordings. */
  batch?: boolean
  /** `false` passes samples to the destination as soon as they can be named. */
  buffering?: boolean
}

/** Where recordings go. */
export interface Destination {
  /** Receives the samples so far, during a recording. Without this method, all samples go to `finish`. */
  append?(parts: Profile[]): Promise<void>
  /** Receives the rest of a recording, and returns the files that it was written to. */
  finish(profiles: Profile[]): Promise<string[]>
}

/**
 * `every` is the time between parts, and `age` is how old a sample must be before it is named, both in
 * milliseconds. By that age, the records that name it have arrived from the other CPUs, and a new Node
 * process has listed its initial code.
 */
const PACE = { buffered: { every: 1000, age: 1000 }, unbuffered: { every: 100, age: 250 } }
const POLL_MS = 20
const LONGEST_TIMER_MS = 2 ** 31 - 1

/**
 * Decides when a recorder samples, and divides its samples into recordings. Its steps run one at a time, in
 * order.
 */
export class RecordingRun {
  readonly recorder: Recorder
  /** Settles once no more recordings will be made. A command may still run. */
  readonly done: Promise<void>
  readonly #options: RecordingRunOptions
  readonly #destination: Destination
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
    options: RecordingRunOptions,
    destination: Destination,
  ): Promise<RecordingRun> {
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
    return new RecordingRun(recorder, options, destination, partial)
  }

  private constructor(
    recorder: Recorder,
    options: RecordingRunOptions,
    destination: Destination,
    partial: boolean,
  ) {
    this.recorder = recorder
    this.#options = options
    this.#destination = destination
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

  /** Starts the command. Sampling starts too, unless it waits for a delay or for remote control. */
  async begin(): Promise<void> {
    const { remote, delay } = this.#options
    if (delay) this.#timer = setTimeout(() => void this.start(), delay)
    else if (this.#partial && !remote) await this.start()
    await this.recorder.start()
    if (this.#destination.append) this.#appendLater()
    this.recorder.ended.then(
      (outcome) => {
        this.#outcome = outcome
        return this.end()
      },
      (error: unknown) => this.#step(() => Promise.reject(error)),
    )
  }

  /**
   * Starts sampling. Like every step, it returns the files that it wrote. If a step fails, the run ends and
   * `done` rejects.
   */
  start(label?: string): Promise<string[]> {
    return this.#step(() => this.#start(label))
  }

  /**
   * Stops sampling. In a batch, this ends the recording. Otherwise a later `start` adds to the same
   * recording.
   */
  pause(): Promise<string[]> {
    return this.#step(() => this.#pause())
  }

  toggle(): Promise<string[]> {
    return this.#step(() => (this.sampling ? this.#pause() : this.#start()))
  }

  /** Ends the recording, and the run too unless it is a batch. */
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
    this.#spans.push({ from: now(), to: Infinity })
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
    span.to = now()
    // Timers fire late, so trim the span to make the time limit exact.
    span.to += Math.min(0, this.#millisecondsLeft() * 1e6)
  }

  #millisecondsLeft(): number {
    const present = now()
    const used = this.#spans.reduce((sum, { from, to }) => sum + Math.min(to, present) - from, 0)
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

  #appendLater(): void {
    const { every, age } = this.#options.buffering === false ? PACE.unbuffered : PACE.buffered
    const append = async (): Promise<string[]> => {
      const spans = this.#partial ? this.#spans : [{ from: 0, to: Infinity }]
      const until = now() - age * 1e6
      const parts = await this.recorder.profiles({ spans, limit: this.#options.sampleLimit, until })
      await this.#destination.append!(this.#labelled(parts))
      this.#appendLater()
      return []
    }
    setTimeout(() => void this.#step(append), every).unref()
  }

  #labelled(profiles: Profile[], labels = this.#labels): Profile[] {
    const label = [...labels].join(', ')
    if (label) for (const { info } of profiles) info.header = { ...info.header, label }
    return profiles
  }

  async #cut(isLast: boolean, restart = false): Promise<string[]> {
    await this.#turnOff()
    const window = { spans: this.#spans.splice(0), limit: this.#options.sampleLimit }
    const labels = this.#labels
    this.#labels = new Set()
    if (window.limit) this.#samplesBefore = await this.recorder.sampleCount!()
    if (restart) await this.#start()
    let files: string[] = []
    if (window.spans.length > 0 || !this.#options.remote) {
      const profiles = await this.recorder.profiles(this.#partial ? window : undefined, this.#outcome)
      files = await this.#destination.finish(this.#labelled(profiles, labels))
    }
    this.#over = isLast
    if (isLast) this.#settle.resolve()
    return files
  }
}
