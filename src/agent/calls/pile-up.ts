// A function that starts callback work and returns at once is called thousands of times before any of that
// work ends. Its cost would be meaningless, and the backlog can take hours.
import { AsyncResource, createHook, type AsyncHook } from 'node:async_hooks'
import { promiseHooks } from 'node:v8'
import { HotdiffError } from '../../errors.js'
import { MILLISECOND } from '../../io/clock.js'
import { threadTimes } from './thread-clock.js'

/** After this many calls and batches have left work behind, it is not a coincidence. */
const ENOUGH = { calls: 16, batches: 3 }
/** A timer of more milliseconds than this is an expiry or a deadline, not the function's work. */
const SOON = 100
/**
 * The promises and ticks after a batch are heavy if they cost `times` as much as the batch. They are checked for
 * `batches` batches, which is about how long the batch size keeps growing.
 */
const AFTERMATH = { times: 4, least: MILLISECOND, batches: 12 }

/** The fields by which Node's timers, requests and jobs show that a callback is due. */
interface Resource {
  hasRef?(): boolean
  _destroyed?: boolean
  _idleTimeout?: number
  oncomplete?: unknown
  ondone?: unknown
  cb?: unknown
}

interface Started {
  type: string
  resource: Resource
  batch: number
}

/**
 * Promises, microtasks and ticks are checked by their cost instead. A pending write is only output for a slow reader.
 */
const NOT_CALLBACKS = new Set(['PROMISE', 'Microtask', 'TickObject', 'WRITEWRAP'])

function isDue({ type, resource }: Started): boolean {
  if (type === 'Timeout' || type === 'Immediate')
    return !resource._destroyed && resource.hasRef!() && (resource._idleTimeout ?? 0) <= SOON
  if (type === 'PROCESSWRAP') return resource.hasRef!()
  // The synchronous forms of crypto and zlib make the same jobs, with no callback.
  const callback = resource.oncomplete ?? resource.ondone ?? resource.cb
  return type === 'FSREQPROMISE' || typeof callback === 'function'
}

/** Watches a function's first batches of calls, and throws if they leave their work behind. */
export class PileUpWatch {
  /** Whether the function itself is running, rather than its set-up or teardown. */
  calling = false
  readonly #started = new Map<number, Started>()
  #hook: AsyncHook | undefined = createHook({
    init: (id, type, _trigger, resource) => {
      if (this.calling && !NOT_CALLBACKS.has(type))
        this.#started.set(id, { type, resource, batch: this.#batches })
    },
    before: (id) => void this.#started.delete(id),
  })
  #calls = 0
  #batches = 0
  #turns: number | undefined
  #heavyAftermaths = 0

  get isOver(): boolean {
    return !this.#hook && this.#batches >= AFTERMATH.batches && this.#heavyAftermaths === 0
  }

  /** Runs one batch, which adds its calls and their CPU time to `total`. */
  async watch(batch: () => unknown, total: { calls: number; cpu: number }): Promise<void> {
    const { calls, cpu } = total
    // If the event loop has turned, callbacks may have run while the hook was disabled.
    if (this.#turns !== loopTurns()) this.#started.clear()
    if (this.#hook) enableSparingPromises(this.#hook)
    let ended: number
    try {
      const pending = batch()
      if (pending) await pending
      ended = threadTimes().cpu
    } finally {
      this.calling = false
      this.#hook?.disable()
    }
    await finishTicks()
    this.#turns = loopTurns()
    this.#calls += total.calls - calls
    this.#batches++
    this.#judgeAftermath(threadTimes().cpu - ended, total.cpu - cpu)
    if (this.#hook) this.#judgeCallbacks()
  }

  #judgeAftermath(after: number, during: number): void {
    const isHeavy = after > Math.max(AFTERMATH.least, AFTERMATH.times * during)
    this.#heavyAftermaths = isHeavy ? this.#heavyAftermaths + 1 : 0
    if (this.#heavyAftermaths >= ENOUGH.batches)
      throw notAwaited('most of its work ran afterwards, in promises or process.nextTick')
  }

  #judgeCallbacks(): void {
    const due = [...this.#started.values()].filter(isDue)
    const batches = new Set(due.map(({ batch }) => batch))
    // The first call may only have loaded or opened something.
    const isClean = this.#batches > 1 && !batches.has(this.#batches - 1)
    if (!isClean && (this.#calls < ENOUGH.calls || this.#batches < ENOUGH.batches)) return
    this.#hook = undefined
    this.#started.clear()
    if (!isClean && batches.size >= ENOUGH.batches && due.length >= 0.75 * this.#calls)
      throw notAwaited(`${this.#calls} calls left ${due.length} callbacks waiting (${due.at(-1)!.type})`)
  }
}

function notAwaited(seen: string): HotdiffError {
  return new HotdiffError(
    'work-not-awaited',
    `The function starts work and returns before it is done: ${seen}. ` +
      'Return a promise that settles when the work ends, as in () => new Promise((done) => start(done)), or await it.',
  )
}

/** Settles once the microtasks and ticks that are queued have run. */
async function finishTicks(): Promise<void> {
  // A faked `nextTick` would never call back. Fake timers mark their functions with a `clock` property.
  if (!('clock' in process.nextTick)) await new Promise((resolve) => process.nextTick(resolve))
}

function loopTurns(): number | undefined {
  const { nodeTiming } = process.getBuiltinModule('node:perf_hooks').performance
  return (nodeTiming as { uvMetricsInfo?: { loopCount: number } }).uvMetricsInfo?.loopCount
}

/**
 * Enables the hook without Node's promise hook. Once V8 has had a promise hook, it compiles `await` less well for the
 * rest of the process.
 */
function enableSparingPromises(hook: AsyncHook): void {
  const nextId = (): number => new AsyncResource('hotdiff').asyncId()
  const first = nextId()
  void Promise.resolve()
  // If a promise used up an id, the program's own hooks already track promises, and must continue to.
  if (nextId() > first + 1) return void hook.enable()
  const real = promiseHooks.createHook
  Reflect.set(promiseHooks, 'createHook', () => () => {})
  try {
    hook.enable()
  } finally {
    Reflect.set(promiseHooks, 'createHook', real)
  }
}
