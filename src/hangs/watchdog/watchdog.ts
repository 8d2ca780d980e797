import { once } from 'node:events'
import { resolve as absolute } from 'node:path'
import timers from 'node:timers'
import { isMainThread } from 'node:worker_threads'
import { HotdiffError, messageOf } from '../../errors.js'
import { checkWritable } from '../../io/atomic.js'
import { hrtime } from '../../io/clock.js'
import { startWorker } from '../../io/start-worker.js'
import type { Frame } from '../../profile/model.js'
import { resolve } from './frames.js'
import { parseMilliseconds } from './milliseconds.js'
import { ownTid, queuedTime } from './own-thread.js'
import { Slot, type Assignment, type Ended } from './protocol.js'

export interface WatchdogOptions {
  /**
   * How long the event loop may be blocked before that is reported: milliseconds, or text such as `'50ms'`.
   * Default 100.
   */
  threshold?: number | string
  /** Where a block is reported while it lasts: `'stderr'` (the default), a file to append to, or `false`. */
  output?: string | false
  /** Called after each block has ended. */
  onBlock?: (block: Block) => void
  /** File names are made relative to this folder. Default: the working directory. */
  root?: string
  /** Gives the source map of a script that was transformed in memory. */
  sourceMaps?: (url: string) => object | undefined
}

/** A period in which the event loop was blocked. */
export interface Block {
  /** How long the block lasted, in milliseconds. It may be too low by up to a tenth of the threshold. */
  duration: number
  /** The part of `duration` that the thread spent waiting for a free core. Zero if that is unknown. */
  queued: number
  /**
   * The stack just after the threshold passed, innermost first. Empty if the block ended before it was taken.
   */
  stack: Frame[]
}

export interface Watchdog {
  /** Resolves once the watchdog's thread has started. An earlier block is reported at that point. */
  ready: Promise<void>
  /** Stops the watchdog. Resolves after the last call of `onBlock`. */
  stop(): Promise<void>
}

/** Captured at load time, before a test can install fake timers. */
const { setInterval, clearInterval } = timers

/**
 * Reports whenever the calling thread's event loop is blocked for longer than a threshold, with the stack
 * that blocks it. The watchdog runs on a thread of its own, and does not keep the process alive.
 */
export function watchdog(options: WatchdogOptions = {}): Watchdog {
  const { output = 'stderr', root = process.cwd(), onBlock, sourceMaps } = options
  const threshold = parseMilliseconds('The threshold', options.threshold ?? 100)
  const file = output !== false && output !== 'stderr' && absolute(output)
  if (file) checkWritable(file)
  const period = Math.min(100, Math.max(1, Math.floor(threshold / 10)))
  const clock = new BigInt64Array(new SharedArrayBuffer(16))
  clock[Slot.lastBeat] = hrtime()
  const assignment: Assignment = {
    clock,
    threshold,
    period,
    tid: ownTid(),
    isMainThread,
    output: file || output,
    root,
  }
  const worker = startWorker('hangs/watchdog/watcher.js', assignment)

  let queuedBefore = queuedTime()
  const beat = (): void => {
    const [before, now, queued] = [clock[Slot.lastBeat], hrtime(), queuedTime()]
    const duration = Number(now - before) / 1e6 - period
    if (duration > threshold) {
      Atomics.store(clock, Slot.lastBlockEnd, now)
      const ended: Ended = { beat: before, duration, queued: Math.min(duration, queued - queuedBefore) }
      worker.postMessage(ended)
    }
    queuedBefore = queued
    Atomics.store(clock, Slot.lastBeat, now)
  }
  const heart = setInterval(beat, period).unref()

  let delivered = Promise.resolve()
  const deliver = async (block: Block): Promise<void> => {
    const { ScriptResolver } = await import('../../symbols/script.js')
    onBlock!({ ...block, stack: resolve(block.stack, new ScriptResolver(root, sourceMaps)) })
  }
  const ready = new Promise<void>((started, failed) => {
    worker.on('message', (message: Block | 'ready') => {
      if (message === 'ready') started()
      else if (onBlock) delivered = delivered.then(() => deliver(message))
    })
    worker.on('error', (error) => {
      clearInterval(heart)
      const fault = new HotdiffError('watchdog-failed', `The watchdog has stopped: ${messageOf(error)}.`)
      process.emitWarning(fault)
      failed(fault)
    })
  })
  // Avoids an unhandled rejection when the caller does not await `ready`.
  ready.catch(() => {})
  worker.unref()

  async function stop(): Promise<void> {
    clearInterval(heart)
    beat()
    worker.ref()
    worker.postMessage('stop')
    if (worker.threadId >= 0) await once(worker, 'exit')
    await delivered
  }
  let stopped: Promise<void> | undefined
  return {
    get ready() {
      worker.ref()
      return ready.finally(() => void (stopped ?? worker.unref()))
    },
    stop: () => (stopped ??= stop()),
  }
}
