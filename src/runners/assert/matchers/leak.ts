import { suspectsText } from '../../../../reporters/text/verdicts.js'
import type { Subject } from '../../../agent/calls/caller.js'
import { HotdiffError } from '../../../errors.js'
import { leakSuspects } from '../../../explain/leak.js'
import { MILLISECOND, now } from '../../../io/clock.js'
import { amount, plural } from '../../../io/quantities.js'
import { LEAST_LEAK, ratesOf, type Memory } from '../../../model/memory.js'
import { onBoth } from '../../../model/pair.js'
import { resolveSampling } from '../../../record/options.js'
import { Functions } from '../../../run/functions.js'
import { sourceMapOf } from '../../../symbols/vitest-maps.js'
import { leakOfCalls } from '../../../verdict/measures/memory.js'
import type { Outcome, Settings } from '../outcome.js'

/** Shares of the budget. The long measurement gets what remains of `all`, and at least `leastLook`. */
const SHARES = { warmUp: 0.05, trace: 0.1, leastLook: 0.1, all: 0.8 }
/**
 * Nanoseconds. Until its allocations are traced, a function is called at most once in this time. At full speed a quick
 * function leaks millions of objects, and a heap snapshot of those takes longer than a test may.
 */
const SHORTEST_TRACED_CALL = 5000

/** Asserts that repeated calls do not keep adding memory that survives garbage collection. */
export async function notLeak(fn: Subject['fn'], settings: Settings): Promise<Outcome> {
  const [slowed, atFullSpeed] = [slowedDown(fn), fn].map(
    (each) => new Functions([{ fn: each, setup: settings.setup }], settings.signal),
  )
  const time = settings.budget * MILLISECOND
  const end = now() + SHARES.all * time
  const trace = (): Promise<Memory> => slowed.memory(0, 'traced', SHARES.trace * time)
  await slowed.warmUp(0, SHARES.warmUp * time)
  // Trace allocations first. After the long measurement a leak has filled the heap, and snapshots would be too slow.
  const grows = Math.min(...ratesOf((await slowed.memory(0, 'brief')).levels)) >= LEAST_LEAK
  const traced = grows ? await trace() : undefined
  const { levels } = await atFullSpeed.memory(0, 'long', Math.max(SHARES.leastLook * time, end - now()))
  const leaked = leakOfCalls(levels)
  const [calls, bytes] = levels.at(-1)!
  const seen = `Over ${plural(calls, 'call')}, the memory in use went from ${amount(levels[0][1], 'bytes')} to ${amount(bytes, 'bytes')}.`
  if (leaked === undefined)
    throw new HotdiffError(
      'too-few-samples',
      `${seen} That is too little to tell a leak from noise. Raise the budget.`,
    )
  const outcome = { pass: leaked === 0, expectation: 'the function not to leak', details: seen, warnings: [] }
  if (outcome.pass) return outcome
  const { origins } = traced ?? (await trace())
  const roots = onBoth(() => resolveSampling(settings).root)
  const suspects = suspectsText(await leakSuspects(origins!, leaked, roots, sourceMapOf), 'bytes')
  return {
    ...outcome,
    details: `It leaks ${amount(Math.round(leaked), 'bytes')} a call. ${seen}\n\n${suspects}`.trimEnd(),
  }
}

function slowedDown(fn: Subject['fn']): Subject['fn'] {
  let next = 0
  return (input) => {
    while (now() < next);
    next = now() + SHORTEST_TRACED_CALL
    return fn(input)
  }
}
