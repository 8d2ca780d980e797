// hotdiff's end of the memory probe.
import type { Memory } from '../../model/memory.js'
import { ofType, type Report, type Timed } from '../../model/protocol.js'
import { sum } from '../../verdict/summary.js'

/** The memory of a benchmark or a test, with the source maps that its runner reported. */
export function memoryOfTimed({ memory, titles, file }: Timed, reports: Report[]): Memory | undefined {
  if (!memory?.origins) return memory
  const { origins } = memory
  const maps = Object.assign(
    {},
    origins.maps,
    ...ofType(reports, 'maps').map((each) => each.maps),
  ) as typeof origins.maps
  return { ...memory, origins: { ...origins, maps, testFile: titles && file } }
}

/** The memory of a command's largest Node process, with the bytes that all its processes allocated. */
export function memoryOfRun(reports: Report[]): Memory | undefined {
  const all = ofType(reports, 'memory').map(({ memory }) => memory)
  const [largest] = all.toSorted((a, b) => b.levels.at(-1)![1] - a.levels.at(-1)![1])
  return largest && { ...largest, allocated: sum(all.map(({ allocated }) => allocated)) }
}
