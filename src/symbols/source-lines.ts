import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { HotdiffError } from '../errors.js'
import type { Binary } from '../profile/addresses.js'
import type { Profile } from '../profile/model.js'
import { sameBuildId, withElfFile } from './elf-file.js'
import { perfCacheEntry } from './library.js'

export interface SourceLine {
  file: string
  /** Counted from 1. */
  line: number
  /** The function that the line is in, as the debug information spells it. */
  symbol: string
}

/**
 * Finds a recorded binary on this machine. `addressOf` turns an offset in it into the address that binutils
 * use.
 */
export function findBinary(
  { path, buildId }: Binary,
  symfs = '',
): { file: string; addressOf(offset: number): number } | undefined {
  if (!path.startsWith('/')) return undefined
  for (const file of [join(symfs, path), ...(buildId ? [join(perfCacheEntry(buildId), 'elf')] : [])]) {
    const segments = withElfFile(file, (elf) =>
      !buildId || sameBuildId(buildId, elf.buildId()) ? elf.segments : undefined,
    )
    if (!segments) continue
    const addressOf = (offset: number): number => {
      const segment = segments.find((part) => offset >= part.offset && offset < part.offset + part.size)
      return segment ? offset - segment.offset + segment.address : offset
    }
    return { file, addressOf }
  }
  return undefined
}

/** For each offset, its line and then the lines that it was inlined into. Empty with no debug information. */
function sourceLinesOf(binary: Binary, offsets: readonly number[], symfs?: string): SourceLine[][] {
  const found = findBinary(binary, symfs)
  if (!found) return offsets.map(() => [])
  const { stdout, error } = spawnSync('addr2line', ['-aifC', '-e', found.file], {
    input: offsets.map((offset) => `${found.addressOf(offset).toString(16)}\n`).join(''),
    encoding: 'utf8',
    maxBuffer: Infinity,
  })
  if (error) {
    throw new HotdiffError(
      'no-addr2line',
      `Cannot run addr2line for the source lines of ${binary.path}: ${error.message}. Install binutils.`,
    )
  }
  // Each answer is the address, then a function and a place for each level of inlining.
  const answers = stdout.split(/^0x[0-9a-f]+\n/m).slice(1)
  return offsets.map((_, at) =>
    Array.from((answers[at] ?? '').matchAll(/^(.*)\n(.*):(\d+|\?).*\n/gm), ([, symbol, file, line]) => ({
      file,
      line: Number(line),
      symbol,
    })).filter(({ line }) => line > 0),
  )
}

/** The source lines of a profile's locations. It runs addr2line once for each binary. */
export function locationLines(
  { locations, binaries = [], frames }: Profile,
  wanted: Iterable<number>,
  symfs?: string,
): Map<number, SourceLine[]> {
  const lines = new Map<number, SourceLine[]>()
  if (!locations) return lines
  const byBinary = new Map<number, number[]>()
  for (const location of new Set(wanted)) {
    if (location < 0) continue
    const frame = frames[locations.frame[location]]
    const line = locations.line?.[location] || frame?.line
    const binary = locations.binary[location]
    if (frame?.file && line) lines.set(location, [{ file: frame.file, line, symbol: frame.symbol }])
    else if (byBinary.has(binary)) byBinary.get(binary)!.push(location)
    else if (binary >= 0) byBinary.set(binary, [location])
  }
  for (const [binary, places] of byBinary) {
    const offsets = places.map((location) => locations.offset[location])
    sourceLinesOf(binaries[binary], offsets, symfs).forEach((found, at) => lines.set(places[at], found))
  }
  return lines
}
