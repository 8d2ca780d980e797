// Detects changes to a cached checkout. Its "seal" lists the size, time and mode of every file, as git's
// index does, so no content has to be read.
import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { writeAtomic } from '../io/atomic.js'
import { isLeftOut } from './copy.js'
import type { Slot } from './slots.js'

/** The paths that were changed or deleted, split into installed packages and other files. */
interface Damage {
  packages: string[]
  files: string[]
}

const IN_PACKAGES = /(^|\/)(node_modules|\.yarn)(\/|$)/

/** Records every file of the checkout: sources, built output and packages. */
export async function seal(slot: Slot): Promise<void> {
  const stamps: [path: string, stamp: string][] = []
  walk(slot.tree, '', (path, stamp) => stamps.push([path, stamp]) > 0)
  await writeAtomic(sealOf(slot), JSON.stringify(stamps))
}

/**
 * Deletes the files that were added or changed since `seal`, and reports the sealed files that are then
 * missing. Undefined if there is no readable seal.
 */
export function restore(slot: Slot): Damage | undefined {
  const unseen = readSeal(slot)
  if (!unseen) return undefined
  walk(slot.tree, '', (path, stamp) => {
    const sealed = unseen.get(path)
    if (sealed === stamp) return unseen.delete(path)
    rmSync(join(slot.tree, path), { recursive: true, force: true, maxRetries: 3 })
    return false
  })
  const paths = [...unseen.keys()]
  return {
    packages: paths.filter((path) => IN_PACKAGES.test(path)),
    files: paths.filter((path) => !IN_PACKAGES.test(path)),
  }
}

function sealOf(slot: Slot): string {
  return join(slot.path, 'seal.json')
}

function readSeal(slot: Slot): Map<string, string> | undefined {
  if (!existsSync(sealOf(slot)) || !existsSync(slot.tree)) return undefined
  const text = readFileSync(sealOf(slot), 'utf8')
  try {
    const stamps = new Map<string, string>(JSON.parse(text))
    return stamps.size > 0 ? stamps : undefined
  } catch {
    // What damaged the checkout may have damaged its seal.
    return undefined
  }
}

/**
 * Enters each folder for which `visit` returns true. Stamps omit the ctime, since pnpm's hard links keep
 * changing it.
 */
function walk(tree: string, folder: string, visit: (path: string, stamp: string) => boolean): void {
  for (const entry of readdirSync(join(tree, folder), { withFileTypes: true })) {
    const path = folder + entry.name
    if (isLeftOut(path)) continue
    const whole = `${tree}/${path}`
    if (entry.isDirectory()) {
      if (visit(path, '/')) walk(tree, `${path}/`, visit)
    } else if (entry.isSymbolicLink()) visit(path, `>${readlinkSync(whole)}`)
    else {
      // A name that is not UTF-8 cannot be looked up again.
      const stats = lstatSync(whole, { throwIfNoEntry: false })
      if (stats) visit(path, `${stats.size} ${stats.mtimeMs} ${stats.mode}`)
    }
  }
}
