// Links the user's installed packages and ignored files into a checkout, which avoids an install or a copy.
import * as fs from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { copyInto, makeRoom } from '../copy.js'
import { pathInside } from '../git/repository.js'
import { isPresent } from '../git/revision.js'
import { gitRecords } from '../git/run.js'

/** The files and folders that git ignores, apart from packages and hotdiff's own output. */
export async function ignoredPaths(root: string): Promise<string[]> {
  const flags = ['-z', '--others', '--ignored', '--exclude-standard', '--directory']
  const paths = (await gitRecords(root, ['ls-files', ...flags])).map((path) => path.replace(/\/$/, ''))
  return paths.filter((path) => !/(^|\/)(node_modules|\.hotdiff|__profiles__)(\/|$)/.test(path))
}

/** Links each of `paths` that the checkout lacks to the same path in the user's tree. */
export function linkPaths(root: string, tree: string, paths: string[]): void {
  for (const path of paths) {
    const from = join(root, path)
    // If the cache is inside the user's tree, one of these paths contains the checkout itself.
    if (!isPresent(join(tree, path)) && pathInside(from, tree) === undefined) link(from, makeRoom(tree, path))
  }
}

/**
 * Fills these node_modules folders with links to the user's packages. A workspace package links to the
 * checkout.
 */
export function linkPackages(root: string, tree: string, folders: string[]): void {
  const fill = (from: string, to: string): void => {
    fs.mkdirSync(to, { recursive: true })
    for (const name of fs.readdirSync(from)) {
      const [source, target] = [join(from, name), join(to, name)]
      // Tools keep caches here that hold absolute paths.
      if (/^\.(cache|vite|tmp)/.test(name)) continue
      if (/^(@|\.bin$)/.test(name) && fs.existsSync(source)) fill(source, target)
      else if (isPresent(target)) continue
      else if (leadsInto(root, source)) copyInto(root, tree, source, target)
      else link(source, target)
    }
  }
  for (const folder of new Set(['node_modules', ...folders])) {
    const target = makeRoom(tree, folder)
    if (fs.existsSync(join(root, folder))) fill(join(root, folder), target)
  }
  for (const folder of packagesAbove(root)) fill(folder, join(tree, 'node_modules'))
}

/** Node also looks for packages above the repository. */
function packagesAbove(folder: string): string[] {
  const above = dirname(folder)
  if (above === folder) return []
  return [join(above, 'node_modules'), ...packagesAbove(above)].filter((path) => fs.existsSync(path))
}

function leadsInto(root: string, path: string): boolean {
  if (!fs.lstatSync(path).isSymbolicLink()) return false
  return pathInside(root, resolve(dirname(path), fs.readlinkSync(path))) !== undefined
}

function link(from: string, to: string): void {
  const stats = fs.statSync(from, { throwIfNoEntry: false })
  if (stats?.isDirectory()) fs.symlinkSync(from, to, 'junction')
  // On Windows, most users may not create a link to a file.
  else if (stats && process.platform === 'win32') fs.copyFileSync(from, to)
  else if (stats) fs.symlinkSync(from, to)
}
