import { HotdiffError, type Warning } from '../errors.js'
import { writeAtomic } from '../io/atomic.js'
import type { Profile } from '../profile/model.js'
import type { Pieces } from './format.js'
import { FORMATS, WRITABLE_FORMATS, type Output, type WritableFormat } from './list.js'

export interface WriteProfileOptions {
  /** Default: the format that the path's extension names, or else a hotdiff recording. */
  format?: WritableFormat
}

export function outputOf(format: WritableFormat): Output {
  const output = FORMATS.find(({ name }) => name === format)?.output
  if (output) return output
  throw new HotdiffError(
    'bad-option',
    `Unknown format "${format}". Choose from: ${WRITABLE_FORMATS.join(', ')}.`,
  )
}

/** The format that a path's extension selects, and that extension as it was typed, with any `.gz`. */
export function knownExtension(path: string): { format: WritableFormat; extension: string } | undefined {
  const plain = path.replace(/\.gz$/i, '')
  for (const format of WRITABLE_FORMATS) {
    const ending = outputOf(format).extensions.find((each) => plain.toLowerCase().endsWith(each))
    if (ending) return { format, extension: path.slice(plain.length - ending.length) }
  }
  return undefined
}

export function formatOfPath(path: string): WritableFormat | undefined {
  return knownExtension(path)?.format
}

export async function encodeProfile(profile: Profile, format: WritableFormat): Promise<Pieces> {
  return (await outputOf(format).writer()).encode(profile)
}

/** Warns where a viewer of this format would show figures that differ from the profile's. */
export async function lossesOf(profile: Profile, format: WritableFormat): Promise<Warning[]> {
  return (await outputOf(format).writer()).losses?.(profile) ?? []
}

/**
 * Writes a profile to a file. If writing fails, any earlier file at that path is left as it was.
 * A path that ends in `.gz` is gzipped.
 */
export async function writeProfile(
  profile: Profile,
  path: string,
  options: WriteProfileOptions = {},
): Promise<void> {
  const format = options.format ?? formatOfPath(path) ?? 'hotdiff'
  const pieces = await encodeProfile(profile, format)
  await writeAtomic(path, /\.gz$/i.test(path) && !outputOf(format).isGzipped ? gzipped(pieces) : pieces)
}

async function* gzipped(pieces: Pieces): AsyncGenerator<Buffer> {
  const [{ pipeline }, { createGzip }] = await Promise.all([import('node:stream'), import('node:zlib')])
  // The callback can ignore errors, because the returned stream throws them to the caller.
  yield* pipeline(pieces, createGzip(), () => {})
}
