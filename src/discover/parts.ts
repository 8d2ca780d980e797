// Groups a command's cases by the process that runs them.
import { MILLISECOND } from '../io/clock.js'
import type { Case, Runner } from '../model/case.js'
import { onBoth, type Pair } from '../model/pair.js'
import { WINDOW, type Declared, type Timed } from '../model/protocol.js'
import type { Workload } from '../run/workload/workload.js'
import type { Catalogue, Findings } from './catalogue.js'

/** The cases of one command, or of one of its processes. */
export interface Part {
  workloads: Pair<Workload>
  declared: Pair<Declared[]>
  members: Map<string, Pair<Timed>>
}

/**
 * Returns one part for each process, if every process can be started directly. Otherwise the whole command is one
 * part.
 */
export function partsOf(
  { surveyed, shortcuts }: Findings,
  all: Pair<Declared[]>,
  members: Map<string, Pair<Timed>>,
  catalogue: Catalogue,
): Part[] {
  const parts = new Map<string, Part>()
  for (const [name, pair] of members) {
    const { base, head } = onBoth((side) => shortcuts[side].find(({ id }) => id === pair[side].launch))
    if (!base || !head)
      return [{ workloads: onBoth((side) => surveyed[side].workload), declared: all, members }]
    const key = `${base.id} ${head.id}`
    if (!parts.has(key)) {
      const declared = onBoth((side) => all[side].filter(({ launch }) => launch === pair[side].launch))
      parts.set(key, {
        workloads: { base: base.workload, head: head.workload },
        declared,
        members: new Map(),
      })
    }
    parts.get(key)!.members.set(name, pair)
  }
  catalogue.usesShortcuts ||= parts.size > 0
  return [...parts.values()]
}

export function caseOf(id: string, { base, head }: Pair<Timed>, runner: Runner, isRepeated: boolean): Case {
  return {
    id,
    kind: isRepeated ? 'call' : 'test',
    runner,
    harness: head.harness,
    // The estimate of a round allows each side one window of warm-up and one that is timed.
    surveyed: {
      ratio: (head.least ?? head.active) / (base.least ?? base.active),
      round: (base.spent + head.spent + (isRepeated ? 4 * WINDOW : 0)) / MILLISECOND,
    },
  }
}
