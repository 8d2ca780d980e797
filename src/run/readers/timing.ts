import type { Reading } from '../../model/case.js'
import type { Timed } from '../../model/protocol.js'

type Calls = Pick<Timed, 'calls' | 'cpu' | 'active'>

/** Turns the total cost of some calls into a reading for one call. */
export function readingOf(timed: Calls & Partial<Timed>, allocated?: number): Omit<Reading, 'case'> {
  const { spent, span, inLongRun, empty: isEmpty, unsettled: isUnsettled, cut: isCut } = timed
  const costOf = ({ active, cpu, calls }: Calls): Pick<Reading, 'values' | 'counted'> => ({
    values: { time: active / calls, cpu: cpu / calls, waiting: (active - cpu) / calls, allocated },
    counted: active,
  })
  return {
    ...costOf(timed),
    inLongRun: inLongRun && costOf(inLongRun),
    spent,
    span,
    isEmpty,
    isUnsettled,
    isCut,
  }
}
