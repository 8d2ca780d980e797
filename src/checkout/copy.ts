import type { Hash } from 'node:crypto'
import * as fs from 'node:fs'
import { basename, dirname, join, relative, resolve } from 'node:path'
import { pathInside } from './git/repository.js'
import { ancestorsOf, isPresent } from './git/revision.js'
import { resolveInside } from './relocate.js'

/** Whether a path is a .git folder or a tool's cache. Such caches change on every run and hold absolute paths. */
export function isLeftOut(path: string): boolean {
  const name = basename(path)
  return name === '.git' || (basename(dirname(path)) === 'node_modules' && /^\.(cache|vite|tmp)/.test(name))
}

function childrenOf(folder: string): string[] {
  return fs
    .readdirSync(folder)
    .sort()
    .filter((name) => !isLeftOut(join(folder, name)))
}

/** Adds the size, times and mode of a file, or of each file in a folder, to the hash. It reads no content. */
export function fingerprint(hash: Hash, path: string): void {
  const stats = fs.lstatSync(path, { bigint: true, throwIfNoEntry: false })
  if (stats?.isDirectory()) for (const name of childrenOf(path)) fingerprint(hash, join(path, name))
  else hash.update(`${path}\0${stats?.size} ${stats?.mtimeNs} ${stats?.ctimeNs} ${stats?.mode}\0`)
}

/**
 * Removes whatever is at `path` in a checkout, creates its parent folders, and returns the absolute path. It
 * follows no link, since a link could lead into the user's tree.
 */
export function makeRoom(tree: string, path: string): string {
  for (const parent of ancestorsOf(path).slice(1, -1)) {
    const folder = join(tree, parent)
    if (fs.lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) continue
    fs.rmSync(folder, { force: true })
    fs.mkdirSync(folder)
  }
  const target = join(tree, path)
  fs.rmSync(target, { recursive: true, force: true })
  return target
}

/**
 * Copies a file or folder from the user's tree at `root` into the checkout at `tree`. A link into the user's
 * tree, such as a workspace's, is pointed at the checkout. Otherwise both sides would run the same code.
 */
export function copyInto(root: string, tree: string, from: string, to: string): void {
  if (!isPresent(from)) return
  const stats = fs.lstatSync(from)
  if (stats.isSymbolicLink()) {
    const target = resolve(dirname(from), fs.readlinkSync(from))
    const inside = resolveInside(root, target)
    const isFolder = fs.existsSync(target) && fs.statSync(target).isDirectory()
    const link = inside === undefined ? target : relative(dirname(to), join(tree, inside)) || '.'
    fs.symlinkSync(link, to, isFolder ? 'junction' : 'file')
  } else if (stats.isDirectory()) {
    fs.mkdirSync(to)
    for (const name of childrenOf(from)) copyInto(root, tree, join(from, name), join(to, name))
  } else if (stats.isFile()) {
    fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE)
  }
}

/** If the committed link at `path` leads into the user's tree, points it at the same place in the checkout. */
export function redirectLink(root: string, tree: string, path: string): void {
  const link = join(tree, path)
  if (!isPresent(link) || !fs.lstatSync(link).isSymbolicLink()) return
  const target = fs.readlinkSync(link)
  if (pathInside(tree, resolve(dirname(link), target)) !== undefined) return
  const inside = resolveInside(root, resolve(root, dirname(path), target))
  if (inside === undefined) return
  fs.symlinkSync(relative(dirname(link), join(tree, inside)) || '.', makeRoom(tree, path))
}
