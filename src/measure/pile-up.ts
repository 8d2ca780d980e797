// A function that starts callback work and returns at once is called thousands of times before any of that
// work ends. Its cost would be meaningless, and the backlog can take hours.
import { AsyncResource, createHook, type AsyncHook } from 'node:async_hooks'
import { promiseHooks } from 'node:v8'
import { HotdiffError } from '../errors.js'

/** The watch ends after this many calls and batches, or as soon as a later batch leaves nothing behind. */
const ENOUGH = { calls: 16, batches: 3 }
/** A timer of more milliseconds than this is an expiry or a deadline, not the function's work. */
const SOON = 100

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

/** Promises, microtasks and ticks run between batches; a write to a slow reader is only output. */
const HARMLESS = new Set(['PROMISE', 'Microtask', 'TickObject', 'WRITEWRAP'])

function isDue({ type, resource }: Started): boolean {
  if (type === 'Timeout' || type === 'Immediate')
    return !resource._destroyed && resource.hasRef!() && (resource._idleTimeout ?? 0) <= SOON
  if (type === 'PROCESSWRAP') return resource.hasRef!()
  // The synchronous forms of crypto and zlib make the same jobs, with no callback.
  const callback = resource.oncomplete ?? resource.ondone ?? resource.cb
  return type === 'FSREQPROMISE' || typeof callback === 'function'
}

/** Watches a function's first batches of calls, and throws if nearly each call leaves work behind. */
export class PileUpWatch {
  /** Whether the function itself is running, rather than its set-up or teardown. */
  calling = false
  readonly #started = new Map<number, Started>()
  #hook: AsyncHook | undefined = createHook({
    init: (id, type, _trigger, resource) => {
      if (this.calling && !HARMLESS.has(type)) this.#started.set(id, { type, resource, batch: this.#batches })
    },
    before: (id) => void this.#started.delete(id),
  })
  #calls = 0
  #batches = 0
  #turns: number | undefined

  open(): void {
    if (!this.#hook) return
    // Callbacks may have run while nobody was looking.
    if (this.#turns !== loopTurns()) this.#started.clear()
    enableSparingPromises(this.#hook)
  }

  close(): void {
    this.calling = false
    if (!this.#hook) return
    this.#hook.disable()
    this.#turns = loopTurns()
  }

  /** Call it after each batch, with the number of its calls. */
  judge(calls: number): void {
    if (!this.#hook) return
    const due = [...this.#started.values()].filter(isDue)
    const batches = new Set(due.map(({ batch }) => batch))
    const isClean = this.#batches > 0 && !batches.has(this.#batches)
    this.#calls += calls
    this.#batches++
    if (!isClean && (this.#calls < ENOUGH.calls || this.#batches < ENOUGH.batches)) return
    this.#hook = undefined
    this.#started.clear()
    if (isClean || batches.size < ENOUGH.batches || due.length < 0.75 * this.#calls) return
    throw new HotdiffError(
      'work-not-awaited',
      `The function starts work and returns before it is done: ${this.#calls} calls left ${due.length} callbacks waiting (${due.at(-1)!.type}). ` +
        'Return a promise that settles when the work ends, as in () => new Promise((done) => start(done)), or await it. ' +
        'In benchmark.js, use defer.',
    )
  }
}

function loopTurns(): number | undefined {
  const { nodeTiming } = process.getBuiltinModule('node:perf_hooks').performance
  return (nodeTiming as { uvMetricsInfo?: { loopCount: number } }).uvMetricsInfo?.loopCount
}

/** Once V8 has had a promise hook, it compiles `await` less well for good. So Node is kept from setting one. */
function enableSparingPromises(hook: AsyncHook): void {
  const nextId = (): number => new AsyncResource('hotdiff').asyncId()
  const first = nextId()
  void Promise.resolve()
  // The program's own hooks follow promises already, and must go on doing so.
  if (nextId() > first + 1) return void hook.enable()
  const real = promiseHooks.createHook
  Reflect.set(promiseHooks, 'createHook', () => () => {})
  try {
    hook.enable()
  } finally {
    Reflect.set(promiseHooks, 'createHook', real)
  }
}
