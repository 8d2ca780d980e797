// hotdiff's end of the memory probe.
import type { Memory } from '../../model/memory.js'
import { ofType, type Report } from '../../model/protocol.js'
import { sum } from '../../verdict/summary.js'

/** Adds the source maps that a test runner handed over. */
export function withMaps(memory: Memory, reports: Report[]): Memory {
  const { origins } = memory
  if (!origins) return memory
  const maps = Object.assign(
    {},
    origins.maps,
    ...ofType(reports, 'maps').map((each) => each.maps),
  ) as typeof origins.maps
  return { ...memory, origins: { ...origins, maps } }
}

/** That of a command's largest Node process, with what all of them allocated. */
export function memoryOfRun(reports: Report[]): Memory | undefined {
  const all = ofType(reports, 'memory').map(({ memory }) => memory)
  const [largest] = all.toSorted((a, b) => b.levels.at(-1)![1] - a.levels.at(-1)![1])
  return largest && { ...largest, allocated: sum(all.map(({ allocated }) => allocated)) }
}
