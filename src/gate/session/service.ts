import { findRequests } from '../../discover/requests.js'
import { INTERRUPTION } from '../../errors.js'
import { onBoth, onEach, type Pair } from '../../model/pair.js'
import type { Service } from '../../model/service.js'
import type { Change } from '../../model/trace.js'
import { Reach } from '../../plan/reach.js'
import { unmeasuredIn } from '../../plan/unmeasured.js'
import type { CompareOptions } from '../../run/options.js'
import { surveyService } from '../../run/service/survey.js'
import type { Workload } from '../../run/workload/workload.js'
import type { Measured } from './commands.js'
import { measure, type Clock } from './loop.js'
import { requireOwnCode } from './own-code.js'
import { checkPatterns } from './patterns.js'

/** Judges each request to two servers, or those that the `change` between their checkouts reaches. */
export async function measureService(
  workloads: Pair<Workload>,
  service: Service,
  options: CompareOptions & { name: string },
  change: Change | undefined,
  clock: Clock,
): Promise<Measured> {
  const surveyed = await onEach(async (side) => {
    const own = await surveyService(workloads[side], side, service, options, change?.trees[side])
    if (change) requireOwnCode(own, change)
    return own
  })
  const declared = onBoth((side) =>
    surveyed[side].tried.flatMap((each) => ('timed' in each ? each.timed : [])),
  )
  const reach =
    change &&
    new Reach(
      onBoth((side) => surveyed[side].trace!),
      declared,
      change.files,
    )
  const catalogue = await findRequests({ surveyed, options, reach }, service)
  const { cases, failures, leftOut } = catalogue
  const matches = checkPatterns(catalogue, options)
  const results = await measure(cases, options, clock)
  const unmeasured = reach && !options.only ? await unmeasuredIn(reach.sides.head, new Set(), change) : []
  return {
    results,
    failures,
    isSplit: true,
    ...matches,
    ...(leftOut.length > 0 && { leftOut }),
    ...(unmeasured.length > 0 && { unmeasured }),
    ...(options.signal?.reason === INTERRUPTION && { interrupted: true }),
  }
}
