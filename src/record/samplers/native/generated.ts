import type { Frame } from '../../../profile/model.js'
import type { CodeMap } from '../../../symbols/code-map.js'
import { Flag, HEADER_SIZE, RecordType, type SpoolRecord } from './spool.js'

export interface Named {
  frame: Frame
  /** The frame's id, once it is in a stack. */
  id?: number
  /**
   * Whether this is one of V8's builtins that run unoptimised code. Its time is charged to the function that
   * it runs, so that a function has one frame in all compiler tiers.
   */
  tier: boolean
}

/**
 * A piece of code that the runtime generated. Most code is never sampled, so its record is parsed only on
 * demand.
 */
export interface Generated {
  /** The record that announced it, or its label in a perf map. */
  record: SpoolRecord | string
  start: number
  named?: Named
  /** The profile that `named` belongs to. The same code may appear in several profiles. */
  namedFor?: symbol
  /** V8's table from offsets in this code to positions in its script. */
  lines?: SpoolRecord
}

export function labelOf({ record }: Generated): string {
  return typeof record === 'string' ? record : record.text(HEADER_SIZE + 8)
}

/** Adds or moves a piece of code. Returns what was added. */
export function applyCodeRecord(map: CodeMap<Generated>, record: SpoolRecord): Generated | undefined {
  const start = record.value
  const second = record.long(HEADER_SIZE)
  const isBytecode = record.flags & Flag.bytecode
  if (record.type === RecordType.code) {
    const code: Generated = { record, start }
    if (isBytecode) map.addBytecode(start, code)
    else map.add(start, second, code)
    return code
  }
  if (isBytecode) return void map.moveBytecode(start, second)
  const moved = map.find(start)
  if (moved?.start === start) moved.start = second
  return void map.move(start, second)
}
