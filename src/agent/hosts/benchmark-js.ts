import type { Subject } from '../calls/caller.js'
import type { RunLength } from '../calls/repetition.js'
import { drive, settled, type Steps } from '../calls/steps.js'
import { marksOf, type Library, type Recorder } from '../recorder.js'
import type { Slot } from '../slot.js'
import type { Harness } from './harness.js'

type Code = string | ((this: Benchmark, deferred?: Deferred) => unknown)

interface Deferred {
  benchmark: Benchmark
  resolve(): void
}

/** The library runs a benchmark as a series of clones, one for each sample. */
interface Benchmark {
  _original?: Benchmark
  id: number
  name?: string
  fn: Code
  setup: Code
  teardown: Code
  defer: boolean
  count: number
  cycles: number
  running: boolean
  hz: number
  error?: unknown
  options: object
  /** In seconds. The library takes `minSamples` samples, and then continues for `maxTime`. */
  minTime: number
  maxTime: number
  minSamples: number
  times: { timeStamp: number; period: number; cycle: number }
  run(options?: object): Benchmark
  emit(event: string | object): void
  abort(): void
}

interface Exports {
  prototype: Benchmark
  Suite: { prototype: ArrayLike<Benchmark> & { name?: string; run(options?: object): unknown } }
  runInContext(context?: object): Exports
}

/** One sample is enough to give the program's own code a result to read. */
const BRIEF = { minSamples: 1, maxTime: -1, delay: 0 }

/** The library's effective `minTime` when none is set. */
const SAMPLE_SECONDS = 0.05

/** Each benchmark's run length as the user set it, before `BRIEF` replaced the settings. */
const runLengths = new WeakMap<Benchmark, RunLength>()

export const benchmarkJs: Harness = {
  name: 'benchmark',
  majors: [2, 2],
  isImported: true,
  entry: /^benchmark\.js$/,
  adopt,
}

function adopt(exports: Exports, recorder: Recorder, library: Library): void {
  const { prototype, Suite, runInContext } = exports
  const { run, setup: noHook } = prototype
  const suiteNames = new WeakMap<Benchmark, string | undefined>()
  const runSuite = Suite.prototype.run
  Suite.prototype.run = function (options) {
    for (const bench of Array.from(this)) suiteNames.set(bench, this.name)
    return runSuite.call(this, options)
  }
  exports.runInContext = (context) => {
    const copy = runInContext(context)
    adopt(copy, recorder, library)
    return copy
  }

  prototype.run = function (options) {
    const bench = this['_original']
    if (!bench) {
      if (!runLengths.has(this)) runLengths.set(this, runLengthOf(this))
      Object.assign(this.options, BRIEF)
      return run.call(this, options)
    }
    const name = bench.name || `<Test #${bench.id}>`
    const sharesScope = typeof bench.fn === 'string' || bench.setup !== noHook || bench.teardown !== noHook
    const sample = (): void | Promise<void> =>
      drive(
        takeSample(
          this,
          bench,
          recorder.benchmark(suiteNames.get(bench), name, library, marksOf(bench.fn)),
          sharesScope,
        ),
      )
    if (bench.defer) void recorder.inTurn(async () => sample()).catch(throwOutside)
    else void sample()
    return this
  }
}

function runLengthOf({ minTime, maxTime, minSamples }: Benchmark): RunLength {
  return { time: (minSamples * (minTime || SAMPLE_SECONDS) + maxTime) * 1e9, calls: minSamples }
}

/** Rethrows an error from one of the program's listeners as an uncaught exception, as it would be without hotdiff. */
function throwOutside(error: unknown): void {
  process.nextTick(() => {
    throw error
  })
}

/** Replaces a clone's `run`, and emits the events that the library would. */
function* takeSample(clone: Benchmark, bench: Benchmark, slot: Slot, sharesScope: boolean): Steps<void> {
  clone.running = true
  clone.times.timeStamp = Date.now()
  clone.emit('start')
  try {
    const period = (yield* timeCall(bench, slot, sharesScope)) / 1e9
    Object.assign(clone.times, { period, cycle: period * bench.count })
    bench.hz = clone.hz = 1 / period
    bench.cycles = clone.cycles = 1
  } catch (error) {
    slot.fail(error)
    clone.error = error
    clone.emit({ type: 'error', message: error })
    clone.abort()
  }
  clone.running = false
  clone.emit('cycle')
  clone.emit('complete')
}

function* timeCall(bench: Benchmark, slot: Slot, sharesScope: boolean): Steps<number> {
  const subject: Subject = { fn: () => {}, awaits: bench.defer }
  let teardown: () => unknown
  // Set-up runs before each step of calls, and may prepare `this.count` inputs.
  const prepare = (scope: Scope) => (count: number) => {
    bench.count = count
    const made = scope.call(bench)
    subject.fn = bench.defer ? promising(made.fn.bind(bench), bench) : made.fn.bind(bench)
    teardown = made.teardown.bind(bench)
  }
  let scope: Scope = apart
  if (sharesScope && slot.calls > 0) {
    try {
      const shared = sharedScope(bench)
      prepare(shared)(1)
      const result = subject.fn(undefined as never)
      if (bench.defer) yield* settled(result)
      teardown!()
      scope = shared
    } catch (error) {
      // The function depends on its closure, so it is called directly. The library falls back in the same way.
      if (typeof bench.fn === 'string') throw error
    }
  }
  return yield* slot.repeat(subject, {
    before: prepare(scope),
    after: () => teardown(),
    runLength: runLengths.get(bench),
  })
}

/** Runs the set-up, and returns the benchmark's function and its teardown. */
type Scope = (this: Benchmark) => { fn: (deferred?: Deferred) => unknown; teardown: () => unknown }

function apart(this: Benchmark): ReturnType<Scope> {
  ;(this.setup as () => unknown).call(this)
  return { fn: this.fn as () => unknown, teardown: this.teardown as () => unknown }
}

/** The library joins the three functions' texts, so that a benchmark sees its set-up's variables. */
function sharedScope({ setup, fn, teardown }: Benchmark): Scope {
  const bodyOf = (code: Code): string => {
    const text = String(code)
    if (typeof code === 'string') return text
    if (!/^[^{]*(\)|=>)\s*\{/.test(text) || !text.endsWith('}')) throw new SyntaxError('It has no block.')
    return text.slice(text.indexOf('{') + 1, -1)
  }
  const argument =
    (typeof fn === 'function' && /^(?:[^({=]*\(\s*)?([\w$]+)\s*(?:[,)]|=>)/.exec(String(fn))?.[1]) ||
    'deferred'
  const parts = `fn: function (${argument}) {${bodyOf(fn)}\n}, teardown: function () {${bodyOf(teardown)}\n}`
  return new Function(`var window = globalThis;${bodyOf(setup)}\n;return { ${parts} }`) as Scope
}

/** Turns a deferred benchmark into one that returns a promise. A synchronous error is still thrown synchronously. */
function promising(fn: (deferred: Deferred) => unknown, benchmark: Benchmark): () => Promise<void> {
  return () => {
    const deferred = { benchmark } as Deferred
    const done = new Promise<void>((resolve) => (deferred.resolve = resolve))
    fn(deferred)
    return done
  }
}
