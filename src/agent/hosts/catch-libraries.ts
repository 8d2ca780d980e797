// Intercepts the packages of harnesses as a program loads them, by `require` or by `import`.
import { existsSync, readFileSync } from 'node:fs'
import Module from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Harness } from './harness.js'
import { HARNESSES } from './list.js'
import type { Recorder } from '../recorder.js'

const ADOPT = 'hotdiff.adopt'

export interface Found {
  harness: Harness
  version: string
  isSupported: boolean
}

export interface Loaded {
  format?: string | null
  source?: string | ArrayBuffer | Uint8Array | null
}

interface Loader {
  prototype: {
    _compile(this: { exports: unknown }, source: string, path: string, ...rest: unknown[]): unknown
  }
}

/** The harness whose entry file this is, if any. */
export function libraryAt(path: string): Found | undefined {
  const [, folder, name, file] = /^(.*\/node_modules\/([^/]+))\/(.*)$/.exec(path.replaceAll('\\', '/')) ?? []
  const harness = HARNESSES.find((each) => each.name === name && each.entry.test(file))
  if (!harness) return undefined
  const { version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as { version: string }
  const [oldest, newest] = harness.majors
  return { harness, version, isSupported: parseInt(version) >= oldest && parseInt(version) <= newest }
}

const adopted = new WeakSet<object>()

/** Makes a loaded library run its benchmarks through the recorder. */
function adopt(path: string, exports: object, recorder: Recorder, imported: boolean): void {
  const found = libraryAt(path)
  if (!found?.harness.adopt || adopted.has(exports)) return
  adopted.add(exports)
  const { harness, version } = found
  if (!found.isSupported) return recorder.report(unsupported(found))
  harness.adopt!(exports as never, recorder, {
    label: `${harness.title ?? harness.name} ${version}`,
    imported,
  })
}

export function unsupported({ harness, version }: Found): { type: 'unsupported'; message: string } {
  const known = [...new Set(harness.majors)].join(' to ')
  const title = harness.title ?? harness.name
  const message = `hotdiff can tell the benchmarks of ${title} ${known} apart, but this is ${title} ${version}.`
  return { type: 'unsupported', message }
}

export function catchRequired(recorder: Recorder): void {
  const { prototype } = Module as unknown as Loader
  const compile = prototype['_compile']
  prototype['_compile'] = function (source, path, ...rest) {
    const found = libraryAt(path)
    const result = compile.call(this, found ? edited(found, source) : source, path, ...rest)
    if (found) adopt(path, this.exports as object, recorder, false)
    return result
  }
}

/**
 * Prepares to adopt libraries that are loaded by `import`. Returns whether the hooks for ES modules are needed for
 * that.
 */
export function catchImported(recorder: Recorder): boolean {
  if (!mayImportLibrary()) return false
  const value = (path: string, exports: object): void => adopt(path, exports, recorder, true)
  Object.defineProperty(process, Symbol.for(ADOPT), { value })
  return true
}

/** Appends code to a library's entry file, which passes its exports to `adopt` once the file has run. */
export function announcing(url: string, loaded: Loaded): Loaded {
  const path = url.startsWith('file:') ? fileURLToPath(url) : ''
  const found = loaded.source ? libraryAt(path) : undefined
  if (!found?.harness.isImported) return loaded
  const text = typeof loaded.source === 'string' ? loaded.source : new TextDecoder().decode(loaded.source!)
  const [lead, exports] =
    loaded.format === 'module'
      ? [`import * as hotdiffSelf from ${JSON.stringify(url)}`, 'hotdiffSelf']
      : ['', 'module.exports']
  const call = `globalThis.process[Symbol.for('${ADOPT}')]?.(${JSON.stringify(path)}, ${exports})`
  return { ...loaded, source: `${edited(found, text)}\n${lead};${call}\n` }
}

function edited({ harness, isSupported }: Found, source: string): string {
  return isSupported && harness.edit ? harness.edit(source) : source
}

/** Loader hooks slow every import, so they are used only if the program could resolve such a library. */
function mayImportLibrary(): boolean {
  if (process.env.NODE_OPTIONS?.includes('.pnp.')) return true
  const places = HARNESSES.filter(({ isImported }) => isImported).flatMap(({ name }) => [
    name,
    `.pnpm/node_modules/${name}`,
  ])
  const holds = (folder: string): boolean =>
    places.some((place) => existsSync(join(folder, 'node_modules', place))) ||
    (dirname(folder) !== folder && holds(dirname(folder)))
  return holds(process.cwd()) || holds(process.argv[1] ?? process.cwd())
}
