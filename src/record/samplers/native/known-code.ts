import { isMainThread } from 'node:worker_threads'
import { hrtime } from '../../../io/clock.js'
import { CodeMap } from '../../../symbols/code-map.js'
import type { Addon } from './addon.cjs'
import { applyCodeRecord, type Generated } from './generated.js'
import { RecordType, recordsIn } from './spool.js'

/** V8 goes on reporting its code for this long after a sampler starts, or up to twice as long. */
const LINGER_MS = 10_000
/** Tells this copy of the module from others in the process. Math.random is the program's, which may seed or fake it. */
const OWNER = String(hrtime())

let known: CodeMap<Generated> | undefined
let usedLately = false

/**
 * Has this thread's new code reported to the spool. Returns the code that exists already, unless that was
 * reported to the spool as well.
 */
export function joinWithKnownCode(addon: Addon, spool: string): CodeMap<Generated> | undefined {
  const backlog = isMainThread ? addon.follow(spool, OWNER) : undefined
  if (!backlog) return void addon.join(spool)
  if (!known) forgetLater(addon)
  else usedLately = true
  for (const record of recordsIn(backlog)) {
    // A fresh listing starts so.
    if (record.type === RecordType.jsThread) known = new CodeMap()
    else applyCodeRecord(known!, record)
  }
  return known!.clone()
}

/** This timer neither keeps the process alive nor shows up among a test's fake ones. */
function forgetLater(addon: Addon): void {
  usedLately = false
  AbortSignal.timeout(LINGER_MS).addEventListener('abort', () => {
    if (usedLately) return forgetLater(addon)
    known = undefined
    addon.forget(OWNER)
  })
}
