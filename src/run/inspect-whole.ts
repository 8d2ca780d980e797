import { inspectWith, readInspections, type Inspection } from '../explain/inspection.js'
import type { Pair } from './schedules/pair.js'
import type { Pairing } from './schedules/pairing.js'
import type { SideName } from '../model/protocol.js'
import type { Workload } from './workload/workload.js'
import { SideFolder } from './sides.js'

/** Inspects each command from its start to its end. */
export async function inspectWhole(
  workloads: Pair<Workload>,
  pairing: Pairing,
  roots: Pair<string>,
  { inlining, waits, timeout }: { inlining: boolean; waits: boolean; timeout: number },
): Promise<Pair<Inspection>> {
  const folder = new SideFolder()
  const told = (side: SideName): Workload =>
    folder.assign(workloads[side], side, 'whole', { inspect: inspectWith(inlining, waits) })
  const read = async (side: SideName): Promise<Inspection> =>
    (await readInspections(folder, side, roots[side]))()
  try {
    // Nothing is timed, so the sides need not share a core.
    const schedule = pairing.schedule === 'alternate' ? 'alternate' : 'free'
    await pairing.run({ base: told('base'), head: told('head') }, 0, { schedule, timeout })
    return { base: await read('base'), head: await read('head') }
  } finally {
    folder.remove()
  }
}
