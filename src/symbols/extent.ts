import type { Binary } from '../profile/addresses.js'
import { openLibrary, type Library, type LibrarySymbol } from './library.js'
import { findBinary } from './source-lines.js'

const opened = new WeakMap<Binary, { found: ReturnType<typeof findBinary>; library?: Library }>()

/**
 * The symbol that covers a recorded offset, with addresses as binutils give them. Undefined unless the
 * recorded file is on this machine.
 */
export function symbolAt(
  binary: Binary,
  offset: number,
): { file: string; symbol: LibrarySymbol; address: number } | undefined {
  if (!opened.has(binary)) {
    const found = findBinary(binary)
    opened.set(binary, { found, library: found && openLibrary(binary.path, binary.buildId) })
  }
  const { found, library } = opened.get(binary)!
  const symbol = library?.find(offset)
  return found && symbol && { file: found.file, symbol, address: found.addressOf(offset) }
}
