import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { isProgram } from './benchmark-files.js'
import { contentHash, HASH_LENGTH } from './content.js'
import type { Revision } from './git/revision.js'

/** Prose, and what hotdiff writes itself. */
const IRRELEVANT = /(^|\/)(__profiles__\/|\.hotdiff\/|hotdiff\.data)|\.md$/

/** The edits that could change what a command does. A new file that is no program is taken for output. */
export function relevantEdits(revision: Revision, top: string): string[] {
  return [...revision.edits.keys()].filter(
    (path) => !IRRELEVANT.test(path) && (revision.committed.has(path) || isProgram(join(top, path))),
  )
}

/** One hash for a revision's files, which committing them leaves as it is. `folder` holds the baselines. */
export async function treeHash(revision: Revision, top: string, folder: string): Promise<string> {
  const ids = new Map([...revision.committed].map(([path, { id }]) => [path, id.slice(0, HASH_LENGTH)]))
  for (const path of relevantEdits(revision, top)) {
    const content = await revision.read(path)
    if (content) ids.set(path, contentHash(content))
    else ids.delete(path)
  }
  const lines = [...ids]
    .filter(([path]) => !IRRELEVANT.test(path) && !(path.startsWith(`${folder}/`) && path.endsWith('.json')))
    .map(([path, id]) => `${path}\0${id}`)
  return createHash('sha256').update(lines.sort().join('\n')).digest('hex').slice(0, HASH_LENGTH)
}
