// Finds what `hotdiff init` must change so that git's line-ending conversion does not corrupt committed tarballs.
import { join, posix } from 'node:path'
import type { Revision } from '../../checkout/git/revision.js'
import { git, gitRecords } from '../../checkout/git/run.js'
import {
  attributeFor,
  contentAt,
  convertedByGit,
  howToMend,
  isDamaged,
  tarballsOf,
} from '../../checkout/packages/tarballs.js'

export interface TarballFixes {
  /** Lines to add to the end of a .gitattributes. `path` is absolute. */
  attributes: { path: string; text: string }[]
  /** The tarballs that must be staged again, relative to the repository's root. */
  restage: string[]
  notes: string[]
}

const LITERAL = { env: { GIT_LITERAL_PATHSPECS: '1' } }

export async function tarballFixesFor(revision: Revision): Promise<TarballFixes> {
  const { root } = revision
  const tarballs = await tarballsOf(revision)
  const converted = await convertedByGit(root, tarballs)
  const fixes: TarballFixes = { attributes: [], restage: [], notes: [] }
  const tracked = tarballs.length > 0 ? await gitRecords(root, ['ls-files', '-z']) : []
  for (const path of tarballs) {
    if (converted.includes(path)) {
      // git gives priority to the nearest .gitattributes, and to the last line in it.
      const file = posix.join(posix.dirname(path), '.gitattributes')
      const addition = { path: join(root, file), text: `${attributeFor(path)}\n` }
      if (!fixes.attributes.some((each) => each.path === addition.path && each.text === addition.text))
        fixes.attributes.push(addition)
    }
    if (isDamaged(contentAt(root, path))) fixes.notes.push(`${path} is damaged. ${howToMend(path)}`)
    else if (tracked.includes(path) && (converted.includes(path) || isDamaged(await revision.read(path))))
      fixes.restage.push(path)
  }
  return fixes
}

/** Stages a file again. A plain `git add` would skip it, because its size and modification time are unchanged. */
export async function restage(root: string, path: string): Promise<void> {
  await git(root, ['add', '--renormalize', '--', path], LITERAL)
}
