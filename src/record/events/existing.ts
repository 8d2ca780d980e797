import { appendFileSync } from 'node:fs'
import { encodeRecord, RecordType } from '../samplers/native/spool.js'
import { systemText } from './system.js'
import type { Targets } from './targets.js'

/**
 * Writes the names and mappings of running threads from /proc to the spool. The kernel reports only later
 * changes.
 */
export function spoolExisting(
  spool: string,
  threads: Targets['threads'],
  time: number,
  withData: boolean,
): void {
  const records = threads.map(({ pid, tid }) =>
    encodeRecord(
      { type: RecordType.comm, pid, tid, time },
      [0n],
      systemText(`/proc/${pid}/task/${tid}/comm`),
    ),
  )
  for (const [pid, tid] of new Map(threads.map((thread) => [thread.pid, thread.tid]))) {
    const maps = systemText(`/proc/${pid}/maps`) || (systemText(`/proc/${tid}/maps`) ?? '')
    for (const [, start, end, permissions, offset, path] of maps.matchAll(
      /^(\w+)-(\w+) (\S+) (\w+) \S+ \d+ +(\S.*)$/gm,
    )) {
      if (!withData && !permissions.includes('x')) continue
      const words = [start, end, offset].map((hex) => BigInt(`0x${hex}`))
      records.push(encodeRecord({ type: RecordType.map, pid, tid, time }, words, path))
    }
  }
  appendFileSync(spool, Buffer.concat(records))
}
