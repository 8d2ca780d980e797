import type { Debugger, Profiler, Session } from 'node:inspector'
import { createRequire } from 'node:module'
import { ask } from './ask.js'

/** V8's exact counts of calls. It must start before the program loads: V8 counts only in what it compiles afterwards. */
export class Coverage {
  readonly #session: Session

  /** `onScript` is called for every script, including those that are already loaded. */
  constructor(onScript?: (script: Debugger.ScriptParsedEventDataType) => void) {
    const inspector = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
    this.#session = new inspector.Session()
    this.#session.connect()
    if (onScript) this.#session.on('Debugger.scriptParsed', ({ params }) => onScript(params))
    // V8 resets its counters when the last debugger disconnects. Other sessions come and go, so this one stays
    // enabled.
    ask(this.#session, 'Debugger.enable', { maxScriptsCacheSize: 0 })
    ask(this.#session, 'Debugger.setBreakpointsActive', { active: false })
    ask(this.#session, 'Profiler.enable')
    this.restart()
  }

  /** Discards all optimised code, because V8 lists only the functions that have since been called unoptimised. */
  restart(): void {
    // Counting only functions would turn the optimiser off. Counting their blocks as well (`detailed`) leaves it on.
    ask(this.#session, 'Profiler.startPreciseCoverage', { callCount: true, detailed: true })
  }

  /** The counts since the previous call. */
  take(): Profiler.ScriptCoverage[] {
    return ask<Profiler.TakePreciseCoverageReturnType>(this.#session, 'Profiler.takePreciseCoverage').result
  }

  textOf(scriptId: string): string {
    return ask<Debugger.GetScriptSourceReturnType>(this.#session, 'Debugger.getScriptSource', { scriptId })
      .scriptSource
  }
}
