import type { Profile } from '../../profile/model.js'
import type { Writer } from '../format.js'
import { block, endBlock, json, preamble, record, ROWS_PER_BLOCK, tableRecords } from './blocks.js'
import { RecordType } from './layout.js'
import { columnsOf, encodeTable } from './table.js'

export const recordingWriter: Writer = { encode: (profile) => encodeRecording([profile]) }

/** The bytes of a recording, a block at a time. */
export function* encodeRecording(profiles: readonly Profile[]): Generator<Buffer> {
  yield preamble(1)
  for (const profile of profiles) yield* blocksOf(profile)
  yield endBlock()
}

/**
 * Stacks are written just before the first sample that needs them, so that a file cut off at any block can be
 * read.
 */
function* blocksOf(profile: Profile): Generator<Buffer> {
  const { frames, stacks, threads, samples, ...rest } = profile
  const fields = Object.entries(rest)
  const header = Object.fromEntries(fields.filter(([, value]) => !isTable(value)))
  yield block(json(RecordType.profile, header), json(RecordType.threads, threads))
  for (let from = 0; from < frames.length; from += ROWS_PER_BLOCK) {
    yield block(json(RecordType.frames, frames.slice(from, from + ROWS_PER_BLOCK)))
  }
  for (const [name, value] of fields) {
    if (isTable(value)) for (const rows of tableRecords(name, columnsOf(value))) yield block(rows)
  }
  let stacksDone = 0
  function* stacksUpTo(end: number): Generator<Buffer> {
    for (let to; stacksDone < end; stacksDone = to) {
      to = Math.min(stacks.frame.length, stacksDone + ROWS_PER_BLOCK)
      yield block(record(RecordType.stacks, encodeTable(columnsOf(stacks), stacksDone, to)))
    }
  }
  for (let from = 0; from < samples.length; from += ROWS_PER_BLOCK) {
    const to = Math.min(samples.length, from + ROWS_PER_BLOCK)
    yield* stacksUpTo(largest(samples.stack.subarray(from, to)) + 1)
    yield block(record(RecordType.samples, encodeTable(columnsOf(samples), from, to)))
  }
  yield* stacksUpTo(stacks.frame.length)
}

function isTable(value: unknown): value is object {
  return value instanceof Object && Object.values(value).some((column) => ArrayBuffer.isView(column))
}

function largest(values: Int32Array): number {
  return values.reduce((a, b) => Math.max(a, b), -1)
}
