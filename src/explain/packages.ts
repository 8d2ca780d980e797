import { join, resolve } from 'node:path'
import type { Pair } from '../model/pair.js'
import type { Frame } from '../profile/model.js'
import { packageOf } from '../profile/origin.js'
import { readSource } from '../symbols/source-text.js'

interface Package extends Partial<Pair<string>> {
  name: string
}

/** The package that a function of the head is in, with its version on each side. */
export function packageAround(
  { dso, file }: Frame,
  baseFile: string | undefined,
  roots: Pair<string>,
): Package | undefined {
  const folder = packageOf(dso)
  if (folder === undefined || file === undefined) return undefined
  const versionIn = (root: string, path: string): string | undefined => {
    try {
      const manifest = readSource(join(resolve(root, packageOf(path)!), 'package.json'))
      const { version } = JSON.parse(manifest!.text) as { version?: unknown }
      return typeof version === 'string' ? version : undefined
    } catch {
      return undefined
    }
  }
  return {
    name: folder.replace(/^.*node_modules\//, ''),
    // pnpm's real folders have the version in their names, so fall back on the link, which does not.
    base: versionIn(roots.base, baseFile ?? file) ?? versionIn(roots.base, dso),
    head: versionIn(roots.head, file),
  }
}
