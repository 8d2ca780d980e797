import type { Frame } from '../../../profile/model.js'
import type { CodeMap } from '../../../symbols/code-map.js'
import { Flag, HEADER_SIZE, RecordType, type SpoolRecord } from './spool.js'

export interface Named {
  frame: Frame
  /** The frame's id, once it is in a stack. */
  id?: number
  /** Part of the machinery that runs unoptimised code. Its time is the function's own: tiers merge. */
  tier: boolean
}

/** Most code is never sampled, so its record is parsed only on demand. */
export interface Generated {
  /** The record that announced it, or its label in a perf map. */
  record: SpoolRecord | string
  start: number
  named?: Named
  /** Which profile `named` is for: code outlasts a profile. */
  namedFor?: symbol
  /** V8's table from its offsets to its script's. */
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
