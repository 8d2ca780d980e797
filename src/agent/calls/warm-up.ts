import { MILLISECOND, now } from '../../io/clock.js'
import type { Caller } from './caller.js'
import { threadTimes } from './thread-clock.js'

/** The JIT counts as finished once this thread has worked for this long with little help from others. */
const QUIET = 150 * MILLISECOND
/** The garbage collector's helpers alone stay below this share of the thread's own time. */
const LITTLE = 0.25
const STEP = 40 * MILLISECOND

/**
 * Calls functions in turn for at least `least` nanoseconds, then until V8's compiler threads fall idle or `most` have
 * passed. Returns how crowded the machine is: 2 if the process got half a core.
 */
export async function warmUp(callers: Caller[], least: number, most: number): Promise<number> {
  const began = now()
  const first = cpuTimes()
  let [before, quiet, waited] = [first, 0, 0]
  for (;;) {
    for (const caller of callers) {
      const stint = await caller.run(Math.min(STEP, least) / callers.length)
      waited += stint.active - stint.cpu
    }
    const after = cpuTimes()
    const own = after.own - before.own
    quiet = after.all - before.all - own < LITTLE * own ? quiet + own : 0
    before = after
    const passed = now() - began
    const crowding = Math.max(1, (passed - waited) / Math.max(1, after.all - first.all))
    if (passed >= least && (quiet >= QUIET || passed >= most)) return crowding
  }
}

function cpuTimes(): { own: number; all: number } {
  const { user, system } = process.cpuUsage()
  return { own: threadTimes().cpu, all: (user + system) * 1000 }
}
