// Content hashes for every file of a working tree that git does not ignore.
import { createHash } from 'node:crypto'
import { lstatSync, readFileSync, readlinkSync } from 'node:fs'
import { join, posix } from 'node:path'
import { codeOf } from '../errors.js'
import { contentHash, HASH_LENGTH, isFile, type Edits, type Hashes } from './content.js'
import type { Repository } from './git/repository.js'
import { isPresent, Revision } from './git/revision.js'
import { changedPaths } from './git/status.js'

export interface WorkingFiles {
  all: Hashes
  /** The files that differ from HEAD. Before the first commit, that is all of them. */
  edits: Edits
}

const OWN_OUTPUT = /(^|\/)(__profiles__\/|\.hotdiff\/|hotdiff\.data)/
/** Bytes. Reading a larger file in every test would be too slow, so its size and time are hashed instead. */
export const LARGEST_READ: number = 64 * 2 ** 20

/**
 * Leaves out hotdiff's own output, including the file `baseline` and the other baselines in its folder.
 * `baseline` is relative to the repository's root.
 */
export async function workingFiles(repository: Repository, baseline: string): Promise<WorkingFiles> {
  const { root } = repository
  const workingTree = await Revision.ofWorkingTree(repository).catch((error: unknown) => {
    if (codeOf(error) !== 'no-commit') throw error
  })
  const folder = posix.dirname(baseline)
  const counts = (path: string): boolean =>
    !OWN_OUTPUT.test(path) && path !== baseline && !(posix.dirname(path) === folder && isBaseline(root, path))
  const edited = [...(workingTree?.edits.keys() ?? (await changedPaths(root)))].filter(counts).sort()
  const edits: Edits = Object.fromEntries(edited.map((path) => [path, hashOnDisk(join(root, path))]))
  const committed = [...(workingTree?.committed ?? [])]
    .filter(([path]) => counts(path) && !Object.hasOwn(edits, path))
    .map(([path, { id }]) => [path, id.slice(0, HASH_LENGTH)])
  const present = Object.entries(edits).filter(([, hash]) => hash !== null)
  return { all: Object.fromEntries([...committed, ...present]) as Hashes, edits }
}

/** One hash for all these files. Committing them does not change it. */
export function treeHash(files: Hashes): string {
  const lines = Object.entries(files).map(([path, hash]) => `${path}\0${hash}`)
  return createHash('sha256').update(lines.sort().join('\n')).digest('hex').slice(0, HASH_LENGTH)
}

/** Null if there is no such file. As in git, the content of a link is the path of its target. */
export function hashOnDisk(path: string): string | null {
  const stats = isPresent(path) ? lstatSync(path) : undefined
  if (stats?.isSymbolicLink()) return contentHash(readlinkSync(path, 'buffer'))
  if (!stats?.isFile()) return null
  return contentHash(
    stats.size > LARGEST_READ ? Buffer.from(`${stats.size} ${stats.mtimeMs}`) : readFileSync(path),
  )
}

function isBaseline(root: string, path: string): boolean {
  const file = join(root, path)
  return path.endsWith('.json') && isFile(file) && readFileSync(file).includes('"format": "hotdiff-baseline"')
}
