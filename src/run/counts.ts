// hotdiff's end of the probe that counts calls, bytes and waits.
import { compilerEventsIn } from '../formats/v8/compiler-log.js'
import type { Counts } from '../model/case.js'
import { ofType, type Inspect, type Report } from '../model/protocol.js'
import { resolveSampling } from '../record/options.js'
import { SegmentConverter } from '../record/samplers/v8/convert.js'
import { builtModule } from '../record/samplers/v8/settings.js'
import { mapKey } from '../symbols/vitest-maps.js'
import { COUNTED_HEAP_INTERVAL } from '../verdict/constants.js'

export function inspectWith(inlining: boolean, waits: boolean): Inspect {
  return {
    hub: builtModule('hub'),
    settings: { kind: 'heap', interval: COUNTED_HEAP_INTERVAL },
    inlining,
    waits,
  }
}

/**
 * Reads the counts of one side's run. The returned function takes a benchmark's number, or none for a whole command.
 */
export async function countsIn(
  reports: Report[],
  logs: string,
  root: string,
): Promise<(number?: number) => Counts> {
  const maps = new Map(
    ofType(reports, 'inspected', 'maps').flatMap((report) =>
      Object.entries(report.maps).map(([url, map]) => [mapKey(url), map] as const),
    ),
  )
  const mapOf: Counts['mapOf'] = (url) => maps.get(mapKey(url))
  const compiler = await compilerEventsIn(logs)
  return (number) => {
    const threads = ofType(reports, 'inspected').filter((report) => report.number === number)
    function heap(): ReturnType<Counts['heap']> {
      const converter = new SegmentConverter(resolveSampling({ event: 'alloc', root }), mapOf)
      for (const segment of threads.flatMap((thread) => thread.heap)) converter.add(segment)
      return converter.build()
    }
    return { threads, compiler, mapOf, heap }
  }
}
