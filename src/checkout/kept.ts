// A cache for values that are slow to compute. They are kept beside the checkouts for a week.
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { deflateSync, inflateSync } from 'node:zlib'
import { writeAtomic } from '../io/atomic.js'
import { cachePath } from './content.js'

const KEPT_FOR_MS = 7 * 24 * 3_600_000

export async function keep(kind: string, key: string, value: unknown): Promise<void> {
  await writeAtomic(cachePath(kind, key), deflateSync(serialize(value), { level: 1 }), { parents: true })
  for (const name of readdirSync(cachePath(kind))) {
    const path = join(cachePath(kind), name)
    const { mtimeMs = Infinity } = statSync(path, { throwIfNoEntry: false }) ?? {}
    if (Date.now() - mtimeMs > KEPT_FOR_MS) rmSync(path, { force: true })
  }
}

/** Undefined if the value is missing, or if zlib's checksum shows that it is damaged. */
export function recall<T>(kind: string, key: string): T | undefined {
  try {
    return deserialize(inflateSync(readFileSync(cachePath(kind, key)))) as T
  } catch {
    return undefined
  }
}
