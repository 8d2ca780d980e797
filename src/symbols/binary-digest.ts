import { createHash } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { fileStamp } from './library.js'

const LARGEST_HASHED = 32 << 20

const digests = new Map<string, { stamp: string; digest: string }>()

/**
 * A hash of a program or library, to detect that it was rebuilt. Undefined if the file is very large or
 * missing.
 */
export function binaryDigest(path: string): string | undefined {
  const stamp = fileStamp(path)
  if (digests.get(path)?.stamp === stamp) return digests.get(path)!.digest
  try {
    if (statSync(path).size > LARGEST_HASHED) return undefined
    const digest = createHash('sha256').update(readFileSync(path)).digest('hex').slice(0, 12)
    digests.set(path, { stamp, digest })
    return digest
  } catch {
    return undefined
  }
}
