import { setFlagsFromString } from 'node:v8'
import { isMainThread } from 'node:worker_threads'

const FLAGS = ['turbo-inlining', ...(parseInt(process.versions.v8) >= 12 ? ['maglev-inlining'] : [])]

/** V8's flags hold for the whole process, so a worker would disturb what other threads measure. */
export const canStopInlining: boolean =
  isMainThread && !process.execArgv.some((flag) => /inlining/.test(flag))

/** Applies to code that is compiled from now on. */
export function setInlining(on: boolean): void {
  for (const flag of FLAGS) setFlagsFromString(on ? `--${flag}` : `--no-${flag}`)
}

/** Whether `recompile` works here. Node may be built without its inspector, or not be allowed it. */
export function canRecompile(): boolean {
  return process.features.inspector && !('permission' in process)
}

/**
 * Makes V8 discard all optimised code. A breakpoint on a built-in does that and, unlike coverage, has no lasting
 * effect.
 */
export function recompile(): void {
  const session = new (process.getBuiltinModule('node:inspector').Session)()
  session.connect()
  session.post('Debugger.enable')
  session.post('Runtime.evaluate', { expression: 'Math.acosh' }, (_, reply) =>
    session.post('Debugger.setBreakpointOnFunctionCall', { objectId: reply?.result.objectId }),
  )
  session.post('Debugger.disable')
  session.disconnect()
}

/**
 * Runs `measure` with every function in a frame of its own, where that can be arranged. Optimised
 * code is thrown away before and after, so `measure` and whatever comes next must warm up again.
 */
export async function withoutInlining<T>(measure: () => Promise<T>): Promise<T> {
  if (!canStopInlining || !canRecompile()) return measure()
  setInlining(false)
  recompile()
  try {
    return await measure()
  } finally {
    setInlining(true)
    recompile()
  }
}
