// What `hotdiff init` does so that git keeps a project's tarballs whole.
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

export interface TarballCare {
  /** Lines to add to the end of a .gitattributes. `path` is absolute. */
  attributes: { path: string; text: string }[]
  /** The tarballs that git must read again, from the repository's root. */
  restage: string[]
  notes: string[]
}

const LITERAL = { env: { GIT_LITERAL_PATHSPECS: '1' } }

export async function careFor(revision: Revision): Promise<TarballCare> {
  const { root } = revision
  const tarballs = await tarballsOf(revision)
  const converted = await convertedByGit(root, tarballs)
  const care: TarballCare = { attributes: [], restage: [], notes: [] }
  const tracked = tarballs.length > 0 ? await gitRecords(root, ['ls-files', '-z']) : []
  for (const path of tarballs) {
    if (converted.includes(path)) {
      // The nearest file, and its last line, count the most.
      const file = posix.join(posix.dirname(path), '.gitattributes')
      const addition = { path: join(root, file), text: `${attributeFor(path)}\n` }
      if (!care.attributes.some((each) => each.path === addition.path && each.text === addition.text))
        care.attributes.push(addition)
    }
    if (isDamaged(contentAt(root, path))) care.notes.push(`${path} is damaged. ${howToMend(path)}`)
    else if (tracked.includes(path) && (converted.includes(path) || isDamaged(await revision.read(path))))
      care.restage.push(path)
  }
  return care
}

/** A plain `git add` would pass over a file whose size and time are as it remembers them. */
export async function restage(root: string, path: string): Promise<void> {
  await git(root, ['add', '--renormalize', '--', path], LITERAL)
}
