// Dependencies that are committed as tarballs, as hotdiff itself may be. If .gitattributes marks all files as
// text, git damages a tarball by converting bytes that look like line endings. The user does not notice,
// because git reports their intact copy as unchanged.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { gunzipSync } from 'node:zlib'
import type { Revision } from '../git/revision.js'
import { git } from '../git/run.js'
import { dependenciesOf, packageFolders } from './workspaces.js'

const EXTENSION = /\.(tgz|tar(\.gz)?)$/

/** The file that a dependency's range names, if it is a tarball. */
export function tarballIn(range: string): string | undefined {
  const [, path] = /^(?:file:)?([^:]+)$/.exec(range) ?? []
  return path && EXTENSION.test(path) ? path : undefined
}

/** The tarballs that the revision depends on, relative to the repository's root. */
export async function tarballsOf(revision: Revision): Promise<string[]> {
  if (!revision.files().some((path) => EXTENSION.test(path))) return []
  const paths = new Set<string>()
  for (const folder of packageFolders(revision)) {
    for (const range of Object.values(dependenciesOf(await revision.manifest(folder)))) {
      const path = tarballIn(String(range))
      if (path) paths.add(posix.join(folder, path))
    }
  }
  return [...paths].filter((path) => revision.hasFile(path))
}

/** Those of `paths` whose line endings git converts. With `text=auto`, git detects that they are binary. */
export async function convertedByGit(root: string, paths: string[]): Promise<string[]> {
  const converted: string[] = []
  for (const path of paths) {
    const [, , text, , , eol] = (await git(root, ['check-attr', '-z', 'text', 'eol', '--', path])).split('\0')
    if (text === 'set' || (text === 'unspecified' && /^(cr)?lf$/.test(eol))) converted.push(path)
  }
  return converted
}

/** The line of .gitattributes that keeps git from converting this tarball, and its next version. */
export function attributeFor(path: string): string {
  return `*${EXTENSION.exec(path)![0]} binary`
}

/** Whether the content has a gzip header but cannot be unpacked. */
export function isDamaged(content: Buffer | undefined): boolean {
  if (content?.[0] !== 0x1f || content[1] !== 0x8b) return false
  try {
    gunzipSync(content)
    return false
  } catch {
    return true
  }
}

export function contentAt(folder: string, path: string): Buffer | undefined {
  return existsSync(join(folder, path)) ? readFileSync(join(folder, path)) : undefined
}

export function howToMend(path: string): string {
  return (
    `End the .gitattributes beside it with "${attributeFor(path)}", put a sound copy in place, ` +
    `run "git add --renormalize ${path}", and commit.`
  )
}

/**
 * Replaces each damaged tarball in a checkout with the user's intact copy, if the two differ only in line
 * endings. Returns the tarballs that stay damaged.
 */
export async function mendTarballs(revision: Revision, tree: string): Promise<string[]> {
  const plain = (content: Buffer): string => content.toString('latin1').replace(/\r+\n/g, '\n')
  const damaged: string[] = []
  for (const path of await tarballsOf(revision)) {
    const given = contentAt(tree, path)
    if (!given || !isDamaged(given)) continue
    const own = contentAt(revision.root, path)
    if (own && plain(own) === plain(given) && !isDamaged(own)) writeFileSync(join(tree, path), own)
    else damaged.push(path)
  }
  return damaged
}
