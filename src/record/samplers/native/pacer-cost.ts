// The timer sampler's pacing thread (native/library/pacer.c) signals threads between the kernel's ticks. The
// system counts its cost as the program's, so that cost is subtracted here.
import { readFileSync, writeFileSync } from 'node:fs'
import type { Counters } from '../../../profile/model.js'
import { loadedLibrary } from './library.js'

interface PacerCost {
  cpuTime: number
  contextSwitches: number
}

const SIZE = 16
const fileOf = (spool: string): string => `${spool}.pacer`

function decode(bytes: Buffer): PacerCost {
  return { cpuTime: Number(bytes.readBigUInt64LE(0)), contextSwitches: Number(bytes.readBigUInt64LE(8)) }
}

/** What pacing has cost this process so far. */
export function ownPacerCost(): PacerCost {
  const bytes = Buffer.alloc(SIZE)
  loadedLibrary()?.pacerCost(bytes)
  return decode(bytes)
}

/** Makes the file to which a command's processes add their costs. The returned function reads it. */
export function collectPacerCost(spool: string): () => PacerCost {
  writeFileSync(fileOf(spool), Buffer.alloc(SIZE))
  return () => {
    try {
      return decode(readFileSync(fileOf(spool)))
    } catch {
      // The samples were discarded, or the command cleared the temporary folder.
      return decode(Buffer.alloc(SIZE))
    }
  }
}

export function withoutPacer<Given extends Counters>(counters: Given, cost: PacerCost): Given {
  const rest = { ...counters }
  for (const name of ['cpuTime', 'contextSwitches'] as const) {
    const counted = counters[name]
    if (counted !== undefined) rest[name] = Math.max(0, counted - cost[name])
  }
  return rest
}
