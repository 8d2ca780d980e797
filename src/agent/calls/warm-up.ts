import { MILLISECOND, now } from '../../io/clock.js'
import { WINDOW } from '../../model/protocol.js'
import type { Caller, Timing } from './caller.js'
import { compilerWatch, steadyFrom, type Lap } from './steady.js'

/** A lap is short enough for a window to hold many, and long enough to outweigh reading the clocks. */
const LAP = 10 * MILLISECOND

/** Calls functions in turn for at least `least` nanoseconds, then until they are steady or `most` have passed. */
export async function warmUp(callers: Caller[], least: number, most: number): Promise<{ isSteady: boolean }> {
  const began = now()
  const compiled = compilerWatch()
  const laps = callers.map((): Lap[] => [])
  for (;;) {
    const timings: Timing[] = []
    for (const caller of callers) timings.push(await caller.run(Math.min(LAP, most) / callers.length))
    const bytes = compiled()
    timings.forEach(({ calls, active }, at) => laps[at].push({ calls, elapsed: active, compiled: bytes }))
    const passed = now() - began
    const isSteady = passed >= least && laps.every((own) => steadyFrom(own, WINDOW) !== undefined)
    if (isSteady || passed >= most) return { isSteady }
  }
}
