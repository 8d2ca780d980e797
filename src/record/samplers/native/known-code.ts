// Listing all of V8's code is expensive, so the list is cached and kept up to date between one sampler and
// the next.
import { isMainThread } from 'node:worker_threads'
import { hrtime } from '../../../io/clock.js'
import { CodeMap } from '../../../symbols/code-map.js'
import type { Addon } from './addon.cjs'
import { applyCodeRecord, type Generated } from './generated.js'
import { RecordType, recordsIn } from './spool.js'

/** V8 keeps reporting its code for between one and two times this long after a sampler starts. */
const LINGER_MS = 10_000
/**
 * Distinguishes this copy of the module from others in the process. Math.random is avoided, because the
 * program may seed or fake it.
 */
const OWNER = String(hrtime())

let known: CodeMap<Generated> | undefined
let usedLately = false

/**
 * Makes V8 report this thread's new code to the spool. Returns the code that already exists, or undefined if
 * that was written to the spool too.
 */
export function joinWithKnownCode(addon: Addon, spool: string): CodeMap<Generated> | undefined {
  const backlog = isMainThread ? addon.follow(spool, OWNER) : undefined
  if (!backlog) return void addon.join(spool)
  if (!known) forgetLater(addon)
  else usedLately = true
  for (const record of recordsIn(backlog)) {
    // This record starts a complete new listing.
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
