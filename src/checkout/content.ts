// Files known by their content, whatever the line endings and wherever the checkout is.
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { writeAtomic } from '../io/atomic.js'
import { openCache } from './slots.js'

/** Hashes, by path from the top of the repository. */
export type Hashes = Record<string, string>

/** The same, with null for a file that was deleted. */
export type Edits = Record<string, string | null>

export const HASH_LENGTH = 16

/** The start of git's name for the content with LF line endings, so that git can usually look it up. */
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

/** Of those files that exist, sorted by path. */
export function hashesOf(top: string, paths: Iterable<string>): Hashes {
  const present = [...new Set(paths)].filter((path) => isFile(join(top, path))).sort()
  return Object.fromEntries(present.map((path) => [path, contentHash(readFileSync(join(top, path)))]))
}

/** The paths whose files are now different or gone. */
export function changedIn(top: string, hashes: Hashes): string[] {
  const now = hashesOf(top, Object.keys(hashes))
  return Object.keys(hashes).filter((path) => now[path] !== hashes[path])
}

/** The top of the working tree that holds a folder. It does not start git, which a quick check has no time for. */
export function topOf(folder: string): string | undefined {
  if (existsSync(join(folder, '.git'))) return folder
  return dirname(folder) === folder ? undefined : topOf(dirname(folder))
}

/** A path in hotdiff's cache, beside the checkouts. */
export function cachePath(...parts: string[]): string {
  return join(dirname(openCache()), ...parts)
}

/** Keeps a copy of a file that git may never see in this state. */
export async function keepCopy(content: Buffer): Promise<void> {
  const path = cachePath('files', contentHash(content))
  if (!existsSync(path)) await writeAtomic(path, content, { parents: true })
}

export function keptCopy(hash: string): Buffer | undefined {
  const path = cachePath('files', hash)
  const content = isFile(path) ? readFileSync(path) : undefined
  return content && contentHash(content) === hash ? content : undefined
}
