// Two ways to take the stack of a thread whose event loop is blocked.
import type { Frame } from '../../profile/model.js'
import { framesOf } from '../../profile/stacks.js'
import { rawScripts, withoutEngine } from './frames.js'

/** Whether a moment on the hrtime clock was within the block. */
type During = (time: bigint) => boolean
type Site = [name: string, url: string, line: number, column: number]

/**
 * This script runs on top of the interrupted code, so its Error holds that code's stack. Pausing in the
 * debugger instead would discard optimised code.
 */
const TAKE_STACK = `(() => {
  const { prepareStackTrace, stackTraceLimit } = Error
  try {
    Error.prepareStackTrace = (_, sites) => sites
    Error.stackTraceLimit = 100
    const sites = new Error().stack.slice(2).filter((site) => site.getLineNumber()).map((site) => [
      site.getFunctionName() ?? '', site.getScriptNameOrSourceURL() ?? '',
      site.getEnclosingLineNumber() ?? 0, site.getEnclosingColumnNumber() ?? 0,
    ])
    return { sites, time: String((process.hrtime.clock?._hrtime ?? process.hrtime).bigint()) }
  } finally {
    Error.prepareStackTrace = prepareStackTrace
    Error.stackTraceLimit = stackTraceLimit
  }
})()`

const inspector = process.features.inspector ? await import('node:inspector') : undefined

/**
 * Interrupts the main thread through an in-process inspector session, which opens no port. A thread that is
 * in native code answers only when it returns to JavaScript.
 */
export function askForStack(during: During): Promise<Frame[]> {
  return new Promise((resolve) => {
    if (!inspector) return resolve([])
    const session = new inspector.Session()
    session.connectToMainThread()
    // A session alone does not keep this thread alive.
    const waiting = setInterval(() => {}, 1000)
    session.post(
      'Runtime.evaluate',
      { expression: TAKE_STACK, returnByValue: true, silent: true },
      (_, answer) => {
        const taken = answer?.result.value as { sites?: Site[]; time: string } | undefined
        clearInterval(waiting)
        session.disconnect()
        resolve(
          taken?.sites && during(BigInt(taken.time))
            ? taken.sites.map((site) => rawScripts.frame(...site))
            : [],
        )
      },
    )
  })
}

/** Reads the stack from another process, as `hotdiff dump` does. Returns no frames if that fails. */
export async function readStack(tid: number, duration: number, during: During): Promise<Frame[]> {
  try {
    const { takeDump } = await import('../dump/take.js')
    const dump = await takeDump({ pids: [process.pid], duration, interval: 5, scripts: rawScripts })
    const { samples } = dump
    for (let row = 0; row < samples.length; row++) {
      if (dump.threads[samples.thread[row]].tid !== tid || !during(BigInt(samples.time![row]))) continue
      const stack = framesOf(dump, samples.stack[row]).map((frame) => dump.frames[frame])
      if (stack.length > 0) return withoutEngine(stack.reverse())
    }
  } catch {
    // The caller falls back on the inspector's late answer.
  }
  return []
}
