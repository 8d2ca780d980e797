import { UNKNOWN, type Frame } from '../profile/model.js'
import type { Mapping } from './address-space.js'
import { demangle, withoutCloneSuffix } from './demangle.js'
import { openLibrary, type Library, type LibrarySymbol } from './library.js'

export interface NativeOptions {
  /** Keep suffixes such as `.constprop.0`, as perf does. They change between builds, so the default drops them. */
  perfNames?: boolean
}

const libraries = new WeakMap<Mapping, Library | undefined>()
const names = new WeakMap<LibrarySymbol, string>()

/** The function at an address inside a mapping. Never throws: what cannot be named is `UNKNOWN`. */
export function nativeFrame(mapping: Mapping, address: number, options: NativeOptions = {}): Frame {
  if (!libraries.has(mapping)) libraries.set(mapping, openLibrary(mapping.path, mapping.buildId))
  const found = libraries.get(mapping)?.find(address - mapping.start + mapping.offset)
  return { symbol: found ? symbolName(found, options) : UNKNOWN, dso: dsoName(mapping.path), kind: 'native' }
}

export function symbolName(symbol: LibrarySymbol, { perfNames }: NativeOptions): string {
  let name = names.get(symbol)
  if (name === undefined) names.set(symbol, (name = demangle(symbol.name)))
  if (!perfNames) name = withoutCloneSuffix(name)
  return symbol.stub ? `${name}@plt` : name
}

export function dsoName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1).replace(/ \(deleted\)$/, '') || UNKNOWN
}
