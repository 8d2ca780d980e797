// Every file of a working tree that git does not ignore, by content.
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
  /** How they differ from HEAD. Before the first commit, that is all of them. */
  edits: Edits
}

const OWN_OUTPUT = /(^|\/)(__profiles__\/|\.hotdiff\/|hotdiff\.data)/
/** Reading a larger file in every test would take too long. Its size and time stand for its content. */
export const LARGEST_READ: number = 64 * 2 ** 20

/** What hotdiff writes itself is left out: `baseline`, a path from the top, and the baselines beside it too. */
export async function workingFiles(repository: Repository, baseline: string): Promise<WorkingFiles> {
  const { root } = repository
  const today = await Revision.ofWorkingTree(repository).catch((error: unknown) => {
    if (codeOf(error) !== 'no-commit') throw error
  })
  const folder = posix.dirname(baseline)
  const counts = (path: string): boolean =>
    !OWN_OUTPUT.test(path) && path !== baseline && !(posix.dirname(path) === folder && isBaseline(root, path))
  const edited = [...(today?.edits.keys() ?? (await changedPaths(root)))].filter(counts).sort()
  const edits: Edits = Object.fromEntries(edited.map((path) => [path, hashOnDisk(join(root, path))]))
  const committed = [...(today?.committed ?? [])]
    .filter(([path]) => counts(path) && !Object.hasOwn(edits, path))
    .map(([path, { id }]) => [path, id.slice(0, HASH_LENGTH)])
  const present = Object.entries(edits).filter(([, hash]) => hash !== null)
  return { all: Object.fromEntries([...committed, ...present]) as Hashes, edits }
}

/** One hash for these files, which committing them leaves as it is. */
export function treeHash(files: Hashes): string {
  const lines = Object.entries(files).map(([path, hash]) => `${path}\0${hash}`)
  return createHash('sha256').update(lines.sort().join('\n')).digest('hex').slice(0, HASH_LENGTH)
}

/** Null where there is no file. As in git, a link's content is its target's name. */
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
