import { MILLISECOND } from '../../io/clock.js'
import type { Subject } from '../calls/caller.js'
import type { RunLength } from '../calls/repetition.js'
import { drive, isThenable, settled, type Steps } from '../calls/steps.js'
import { marksOf, type Library, type Recorder } from '../recorder.js'
import type { Slot } from '../slot.js'
import type { Harness } from './harness.js'

type Hook = (this: never, mode: 'run') => unknown

export interface TaskHooks {
  beforeAll?: Hook
  beforeEach?: Hook
  afterEach?: Hook
  afterAll?: Hook
}

interface Settings {
  /** In milliseconds. */
  time?: number
  iterations?: number
  warmupTime?: number
  warmupIterations?: number
  setup?(task: Task, mode: string): unknown
}

/** Versions 3 to 5 keep the settings in `opts`. */
interface Bench extends Settings {
  name?: string
  opts?: Settings
  concurrency?: string | null
  add(name: string, fn: Subject['fn'], hooks?: TaskHooks): Bench
  getTask(name: string): Task
}

/**
 * Version 6 hides every field but the name and the result. Hooks exist from version 2.4 on, and version 2 keeps them
 * in `opts`.
 */
interface Task {
  name: string
  bench?: Bench
  fn?: Subject['fn']
  opts?: TaskHooks
  fnOpts?: TaskHooks
  result?: { error?: unknown }
  run(): Promise<Task>
  runSync?(): Task
  warmup(): Promise<void>
  warmupSync?(): void
}

interface Parts {
  bench: Bench
  fn: Subject['fn']
  hooks?: TaskHooks
  /** The hooks that tinybench still runs itself. */
  kept?: TaskHooks
}

/** One call is enough to give the program's own code a result to read. */
const BRIEF = { time: 0, iterations: 1, warmupTime: 0, warmupIterations: 0 }
/** With this `concurrency` setting, tinybench takes a time of zero to mean no limit. */
const CONCURRENT_CALLS = 'task'

/**
 * tinybench calls this in place of a task's function to probe it, warm it up and run it. So only the task's slot
 * calls the real function, and both sides make the same calls. From version 4.1 on, tinybench accepts the measured
 * cost as this call's duration.
 */
const STAND_IN = (): object | undefined =>
  lastCost ? { overriddenDuration: lastCost / MILLISECOND } : undefined
let lastCost = 0
const NO_EACH = { beforeEach: undefined, afterEach: undefined }

/** Each task's original function and hooks. */
const added = new WeakMap<Task, Parts>()
/** Each bench's run length as the user set it, before `BRIEF` replaced the settings. */
const runLengths = new WeakMap<Bench, RunLength>()
const patched = new WeakSet<object>()

export const tinybench: Harness = {
  name: 'tinybench',
  majors: [2, 6],
  isImported: true,
  entry: /^dist\/index\.[cm]?js$/,
  adopt: adoptTinybench,
}

export function adoptTinybench(
  { Bench, Task }: { Bench: { prototype: Bench }; Task: { prototype: Task } },
  recorder: Recorder,
  library: Library,
): void {
  if (patched.has(Task)) return
  patched.add(Task)
  const { add } = Bench.prototype
  Bench.prototype.add = function (name, fn, hooks) {
    if (typeof fn !== 'function') return add.call(this, name, fn, hooks)
    const kept = { ...hooks, ...NO_EACH }
    const result = add.call(this, name, STAND_IN, kept)
    const task = this.getTask(name)
    // Versions before 2.4 ignore hooks.
    added.set(task, { bench: this, fn, ...((!task.fn || task.opts || task.fnOpts) && { hooks, kept }) })
    return result
  }

  const { run, runSync, warmup, warmupSync } = Task.prototype
  Task.prototype.warmup = function () {
    shorten(this)
    return warmup.call(this)
  }
  Task.prototype.run = function () {
    return recorder.inTurn(async () => drive(measured(this, () => run.call(this), recorder, library)))
  }
  if (!runSync || !warmupSync) return
  Task.prototype.warmupSync = function () {
    shorten(this)
    warmupSync.call(this)
  }
  Task.prototype.runSync = function () {
    return drive(measured(this, () => runSync.call(this), recorder, library)) as Task
  }
}

/** Turns a tinybench task into a subject that hotdiff can call. As in tinybench, `this` is the task. */
export function subjectOfTask(
  task: unknown,
  fn: Subject['fn'],
  { beforeEach, afterEach }: TaskHooks = {},
): Subject {
  const untimed = (hook: Hook) => (): unknown => {
    const result = hook.call(task as never, 'run')
    return isThenable(result) ? result.then(() => undefined) : undefined
  }
  return {
    fn: fn.bind(task),
    setup: beforeEach && untimed(beforeEach),
    teardown: afterEach && untimed(afterEach),
  }
}

/** vitest creates its tasks without `add`, so those are taken over on first use. */
function partsOf(task: Task): Parts | undefined {
  if (added.has(task) || !task.fn) return added.get(task)
  const key = (['fnOpts', 'opts'] as const).find((name) => task[name])
  const hooks = key && task[key]
  added.set(task, {
    bench: task.bench!,
    fn: task.fn,
    hooks,
    kept: key && (task[key] = { ...hooks, ...NO_EACH }),
  })
  task.fn = STAND_IN
  return added.get(task)
}

function shorten(task: Task): void {
  const bench = partsOf(task)?.bench
  if (!bench) return
  const settings = bench.opts ?? bench
  const { time = 0, iterations = 0, warmupTime = 0, warmupIterations = 0 } = settings
  if (!runLengths.has(bench))
    runLengths.set(bench, { time: (warmupTime + time) * MILLISECOND, calls: warmupIterations + iterations })
  Object.assign(settings, BRIEF)
  if (bench.concurrency === CONCURRENT_CALLS) bench.concurrency = null
}

/** Lets tinybench run the task, with its hooks and events, and measures right after the last set-up. */
function* measured(
  task: Task,
  run: () => Task | Promise<Task>,
  recorder: Recorder,
  library: Library,
): Steps<Task> {
  const parts = partsOf(task)
  if (!parts) return yield* settled(run())
  shorten(task)
  const slot = recorder.benchmark(parts.bench.name, task.name, library, marksOf(parts.fn))
  const restore = measureAfterSetUp(task, parts, slot)
  try {
    const result = yield* settled(run())
    // tinybench stores an error in the result instead of throwing it.
    if (task.result?.error) slot.fail(task.result.error)
    return result
  } catch (error) {
    slot.fail(error)
    throw error
  } finally {
    restore()
  }
}

function measureAfterSetUp(task: Task, { bench, fn, hooks, kept }: Parts, slot: Slot): () => void {
  const [owner, key] = (kept ? [kept, 'beforeAll'] : [bench, 'setup']) as [Record<string, unknown>, string]
  const own = owner[key] as ((...args: unknown[]) => unknown) | undefined
  function* steps(self: unknown, args: unknown[]): Steps<void> {
    yield* settled(own?.apply(self, args))
    lastCost = yield* slot.repeat(subjectOfTask(task, fn, hooks), {
      ownTime,
      runLength: runLengths.get(bench),
    })
  }
  owner[key] = function (this: unknown, ...args: unknown[]): unknown {
    return drive(steps(this, args))
  }
  return () => (owner[key] = own)
}

export function ownTime(result: unknown): number | undefined {
  const isOwn = typeof result === 'object' && result !== null && 'overriddenDuration' in result
  return isOwn && typeof result.overriddenDuration === 'number'
    ? result.overriddenDuration * MILLISECOND
    : undefined
}
