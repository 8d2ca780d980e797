import { isDeepStrictEqual } from 'node:util'
import type { Change } from '../model/trace.js'
import type { Checkout } from './checkout.js'

/** Lists the files that differ between two checkouts. `home` is the root of the user's working tree. */
export async function changeBetween(base: Checkout, head: Checkout, home: string): Promise<Change> {
  const [old, now] = [base.revision, head.revision]
  const files: string[] = []
  for (const path of new Set([...old.files(), ...now.files()])) {
    const [before, after] = [old, now].map(({ edits, committed }) =>
      edits.has(path) ? edits.get(path) : committed.get(path),
    )
    if (isDeepStrictEqual(before, after)) continue
    // An uncommitted edit may have restored the content that the other side has.
    const content = old.edits.has(path) || now.edits.has(path) ? await old.read(path) : undefined
    if (!content || !isDeepStrictEqual(content, await now.read(path))) files.push(path)
  }
  return {
    trees: { base: base.tree, head: head.tree },
    home,
    files,
    baseKey: base.key,
    unmet: base.unmet ?? head.unmet,
  }
}
