// Identifies files by a hash of their content, which ignores line endings and where the checkout is.
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { writeAtomic } from '../io/atomic.js'
import { openCache } from './slots.js'

/** Content hashes, by path from the repository's root. */
export type Hashes = Record<string, string>

/** Like `Hashes`, with null for a file that was deleted. */
export type Edits = Record<string, string | null>

export const HASH_LENGTH = 16

/** A prefix of git's blob id for the content with LF line endings, so git can usually find the file by it. */
export function contentHash(content: Buffer): string {
  const plain = content.includes(0)
    ? content
    : Buffer.from(content.toString('latin1').replaceAll('\r\n', '\n'), 'latin1')
  return createHash('sha1').update(`blob ${plain.length}\0`).update(plain).digest('hex').slice(0, HASH_LENGTH)
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** The hashes of those of `paths` that exist, sorted by path. */
export function hashesOf(top: string, paths: Iterable<string>): Hashes {
  const present = [...new Set(paths)].filter((path) => isFile(join(top, path))).sort()
  return Object.fromEntries(present.map((path) => [path, contentHash(readFileSync(join(top, path)))]))
}

/** The paths in `hashes` whose files have changed or been deleted. */
export function changedIn(top: string, hashes: Hashes): string[] {
  const now = hashesOf(top, Object.keys(hashes))
  return Object.keys(hashes).filter((path) => now[path] !== hashes[path])
}

/**
 * The root of the working tree that contains `folder`. It does not run git, which is too slow for a quick
 * check.
 */
export function topOf(folder: string): string | undefined {
  if (existsSync(join(folder, '.git'))) return folder
  return dirname(folder) === folder ? undefined : topOf(dirname(folder))
}

/** A path in hotdiff's cache, beside the checkouts. */
export function cachePath(...parts: string[]): string {
  return join(dirname(openCache()), ...parts)
}

/** Caches a copy of a file's content, which may never be committed. */
export async function keepCopy(content: Buffer): Promise<void> {
  const path = cachePath('files', contentHash(content))
  if (!existsSync(path)) await writeAtomic(path, content, { parents: true })
}

export function keptCopy(hash: string): Buffer | undefined {
  const path = cachePath('files', hash)
  const content = isFile(path) ? readFileSync(path) : undefined
  return content && contentHash(content) === hash ? content : undefined
}
