import { createContext, Script, type Context } from 'node:vm'
import { MILLISECOND } from '../../io/clock.js'

let stage: { script: Script; context: Context } | undefined

/** Returns the result of `work`, or stops it and returns undefined after `limit` nanoseconds. */
export function cutOff<T>(limit: number, work: () => T): T | undefined {
  // Only a script can be given a timeout.
  stage ??= { script: new Script('work()', { filename: import.meta.url }), context: createContext({}) }
  stage.context.work = work
  try {
    const timeout = Math.ceil(limit / MILLISECOND)
    return stage.script.runInContext(stage.context, { timeout, displayErrors: false }) as T
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error
    return undefined
  }
}
