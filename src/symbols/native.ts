import { UNKNOWN, type Frame } from '../profile/model.js'
import type { Mapping } from './address-space.js'
import { demangle, withoutCloneSuffix } from './demangle.js'
import { openLibrary, type Library, type LibrarySymbol } from './library.js'

interface NativeOptions {
  /** Keep `.constprop.0` and `@GLIBC_2.34`, as perf does. They change between builds, so the default drops them. */
  perfNames?: boolean
}

const libraries = new WeakMap<Mapping, Library | undefined>()
const stableNames = new WeakMap<LibrarySymbol, string>()
const perfNames = new WeakMap<LibrarySymbol, string>()

/**
 * The function at an address inside a mapping. It never throws; an address with no symbol gives `UNKNOWN`.
 */
export function nativeFrame(mapping: Mapping, address: number, options: NativeOptions = {}): Frame {
  if (!libraries.has(mapping)) libraries.set(mapping, openLibrary(mapping.path, mapping.buildId))
  const found = libraries.get(mapping)?.find(address - mapping.start + mapping.offset)
  const names = options.perfNames ? perfNames : stableNames
  if (found && !names.has(found)) names.set(found, symbolName(found, options))
  return { symbol: found ? names.get(found)! : UNKNOWN, dso: dsoName(mapping.path), kind: 'native' }
}

export function symbolName(symbol: LibrarySymbol, options: NativeOptions): string {
  const name = options.perfNames
    ? demangle(symbol.name)
    : withoutCloneSuffix(demangle((symbol.currentName ?? symbol.name).replace(/(?<=.)@.*/, '')))
  return symbol.stub ? `${name}@plt` : name
}

export function dsoName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1).replace(/ \(deleted\)$/, '') || UNKNOWN
}
