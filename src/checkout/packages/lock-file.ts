// Reads dependency versions from the lock file of any package manager.
import { posix } from 'node:path'
import type { Revision } from '../git/revision.js'

/**
 * The YAML documents of a lock file. pnpm 11 and later may put one first that locks pnpm itself and its
 * plugins.
 */
export async function lockDocuments(revision: Revision, lockFile: string | undefined): Promise<string[]> {
  const text = (lockFile && (await revision.read(lockFile))?.toString()) ?? ''
  return text.replace(/^---\r?\n/, '').split(/^---\r?\n/m)
}

/** The part of the lock file that locks the project's dependencies. Empty if there is no lock file. */
export async function readLock(revision: Revision, lockFile: string | undefined): Promise<string> {
  return (await lockDocuments(revision, lockFile)).at(-1)!
}

function escaped(text: string): string {
  return text.replace(/\W/g, '\\$&')
}

export function isInLock(lock: string, name: string): boolean {
  return new RegExp(`(^|[\\s"']/?|node_modules/)${escaped(name)}(@|["']?: *[{[\\r\\n])`, 'm').test(lock)
}

/** The locked version of a dependency of the package at `path`, which is relative to the lock file. */
export function lockedVersion(lock: string, path: string, name: string, range: string): string | undefined {
  const [quoted, wanted, version] = [escaped(name), escaped(range), '(\\d+\\.\\d+\\.\\d+[\\w.+-]*)']
  const npm = (folder: string): string =>
    `"${escaped(posix.join(folder, 'node_modules', name))}": \\{\\s+"version": "${version}`
  const forms = [
    npm(path),
    npm(''),
    `^ +'?${quoted}'?:\\s+specifier: ['"]?${wanted}['"]?\\s+version: ${version}`,
    `(?:^|[ "])${quoted}@(?:npm:)?${wanted}"?(?:,.*)?:\\s+version:? "?${version}`,
    `^ +"${quoted}": \\["${quoted}@${version}`,
  ]
  return forms.map((form) => new RegExp(form, 'm').exec(lock)?.[1]).find(Boolean)
}
