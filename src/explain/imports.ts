// Finds a module that only the head loads, and the line that imports it.
import { statSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { basename, dirname, join } from 'node:path'
import type { Pair, SideName } from '../model/pair.js'
import { packageRoot } from '../package.js'
import { NO_STACK, type Frame, type Profile } from '../profile/model.js'
import { packageOf } from '../profile/origin.js'
import { stackCosts } from '../profile/stacks.js'
import { ScriptResolver } from '../symbols/script.js'
import { positionOf, readSource } from '../symbols/source-text.js'
import { mapKey } from '../symbols/vitest-maps.js'
import type { ProfilePair } from '../verdict/blame/blame.js'
import { mean, sum } from '../verdict/summary.js'

interface NewImport {
  specifier: string
  /** How many files the head loads that the base does not. */
  files: number
  /** Where it is imported. */
  at: Frame
  /** The share of each side's cost that goes on loading modules. */
  loading: Pair<number>
}

const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*(['"])([^'"\n]+)\1/g
const OWN_SCRIPTS = mapKey(join(packageRoot, 'dist/'))
const LOADER = /^node:internal\/(modules\/|bootstrap\/realm)/

/** `scripts` are the URLs of all the scripts that each side ran. */
export function newImport(
  scripts: Pair<string[]>,
  pairs: ProfilePair[],
  root: string,
): NewImport | undefined {
  const paths = (urls: string[]): string[] =>
    urls.map(mapKey).filter((path) => !path.startsWith('node:internal/') && !path.startsWith(OWN_SCRIPTS))
  const known = new Set(paths(scripts.base).map(moduleOf))
  if (paths(scripts.head).every((path) => known.has(moduleOf(path)))) return undefined
  const all = paths(scripts.head).flatMap(importsIn)
  // A new script that nothing imports is the program's entry point under another name.
  const imported = new Set(all.map(({ module }) => module))
  const isNew = (path: string): boolean => !known.has(moduleOf(path)) && imported.has(moduleOf(path))
  const added = paths(scripts.head).filter(isNew)
  if (added.length === 0 || known.size === 0) return undefined

  const weights = new Map<string, number>()
  for (const path of added) {
    const bytes = statSync(path, { throwIfNoEntry: false })?.size ?? 0
    weights.set(moduleOf(path), (weights.get(moduleOf(path)) ?? 0) + bytes)
  }
  const imports = all.filter(({ path, module }) => !isNew(path) && weights.has(module))
  const isOwn = ({ path }: { path: string }): number => Number(packageOf(path) === undefined)
  const [first] = imports.sort(
    (a, b) => isOwn(b) - isOwn(a) || weights.get(b.module)! - weights.get(a.module)!,
  )
  if (!first) return undefined
  const loading = (side: SideName): number => mean(pairs.map((pair) => loadingShare(pair[side], isNew)))
  return {
    specifier: first.specifier,
    files: added.filter((path) => !path.startsWith('node:')).length,
    at: new ScriptResolver(root).place('', first.path, ...first.position),
    loading: { base: loading('base'), head: loading('head') },
  }
}

/**
 * A key that is equal for a path and an import of it, in any checkout: the package's name, or the file's bare
 * name.
 */
function moduleOf(path: string): string {
  if (path.startsWith('node:')) return path
  const folder = packageOf(path)
  if (folder) return folder.replace(/^.*node_modules\//, '')
  const name = basename(path).replace(/\.\w+$/, '')
  return `./${name === 'index' ? basename(dirname(path)) : name}`
}

function importsIn(
  path: string,
): { path: string; specifier: string; module: string; position: [number, number] }[] {
  const source = readSource(path)
  return Array.from(source?.text.matchAll(SPECIFIER) ?? [], ({ 2: specifier, index }) => {
    const asPath = /^[./]/.test(specifier) ? specifier : `node_modules/${specifier}`
    const module = isBuiltin(specifier) ? specifier.replace(/^(node:)?/, 'node:') : moduleOf(asPath)
    return { path, specifier, module, position: positionOf(source!.lineStarts, index) }
  })
}

/**
 * A sample counts as loading if, going up its stack, Node's loader comes before any script that both sides
 * have.
 */
function loadingShare(profile: Profile, isNew: (path: string) => boolean): number {
  const { parent, frame } = profile.stacks
  const decides = profile.frames.map(({ kind, dso }) => {
    if (LOADER.test(dso)) return 1
    return kind === 'js' && !dso.startsWith('node:') && !isNew(dso) ? 0 : undefined
  })
  const loads = new Uint8Array(frame.length)
  for (let stack = 0; stack < loads.length; stack++)
    loads[stack] = decides[frame[stack]] ?? (parent[stack] === NO_STACK ? 0 : loads[parent[stack]])
  const { period, totalPeriod } = stackCosts(profile)
  return sum(period.map((cost, stack) => cost * loads[stack])) / (totalPeriod || 1)
}
