import type { Debugger, Profiler, Session } from 'node:inspector'
import { createRequire } from 'node:module'
import { ask } from './ask.js'

/** V8's exact counts of calls. It must start before the program loads: V8 counts only in what it compiles afterwards. */
export class Coverage {
  readonly #session: Session

  /** `onScript` is told of every script, those that are there already included. */
  constructor(onScript?: (script: Debugger.ScriptParsedEventDataType) => void) {
    const inspector = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
    this.#session = new inspector.Session()
    this.#session.connect()
    if (onScript) this.#session.on('Debugger.scriptParsed', ({ params }) => onScript(params))
    // V8 drops its counters when the last debugger leaves, and others come and go.
    ask(this.#session, 'Debugger.enable', { maxScriptsCacheSize: 0 })
    ask(this.#session, 'Debugger.setBreakpointsActive', { active: false })
    ask(this.#session, 'Profiler.enable')
    this.restart()
  }

  /** Drops all optimised code. V8 lists only the functions that have been called unoptimised since. */
  restart(): void {
    // Counting whole functions alone would turn the optimiser off. Counting their blocks too does not.
    ask(this.#session, 'Profiler.startPreciseCoverage', { callCount: true, detailed: true })
  }

  /** Since the last time. */
  take(): Profiler.ScriptCoverage[] {
    return ask<Profiler.TakePreciseCoverageReturnType>(this.#session, 'Profiler.takePreciseCoverage').result
  }

  textOf(scriptId: string): string {
    return ask<Debugger.GetScriptSourceReturnType>(this.#session, 'Debugger.getScriptSource', { scriptId })
      .scriptSource
  }
}
