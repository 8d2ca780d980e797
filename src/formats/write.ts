import { HotdiffError } from '../errors.js'
import { writeAtomic } from '../io/atomic.js'
import type { Profile } from '../profile/model.js'

export const WRITABLE_FORMATS = ['folded', 'pprof', 'cpuprofile', 'speedscope', 'sqlite', 'hotdiff'] as const
export type WritableFormat = (typeof WRITABLE_FORMATS)[number]

export interface WriteProfileOptions {
  /** Default: the format that the path's extension names, or else a hotdiff recording. */
  format?: WritableFormat
}

type Pieces = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>

const ENCODERS: Record<WritableFormat, (profile: Profile) => Promise<Pieces>> = {
  folded: async (profile) => (await import('./folded/write.js')).encodeFolded(profile),
  pprof: async (profile) => (await import('./pprof/write.js')).encodePprof(profile),
  cpuprofile: async (profile) => (await import('./v8/cpuprofile-write.js')).encodeCpuProfile(profile),
  speedscope: async (profile) => (await import('./speedscope/write.js')).encodeSpeedscope(profile),
  sqlite: async (profile) => (await import('./sqlite/write.js')).encodeSqlite(profile),
  hotdiff: async (profile) => (await import('./recording/write.js')).encodeRecording([profile]),
}

const EXTENSIONS: [RegExp, WritableFormat][] = [
  [/\.(folded|collapsed)(\.gz)?$/i, 'folded'],
  [/\.(pb|pprof)(\.gz)?$/i, 'pprof'],
  [/\.cpuprofile(\.gz)?$/i, 'cpuprofile'],
  [/\.speedscope(\.json)?(\.gz)?$/i, 'speedscope'],
  [/\.(sqlite3?|db)(\.gz)?$/i, 'sqlite'],
]

export function formatOfPath(path: string): WritableFormat | undefined {
  return EXTENSIONS.find(([extension]) => extension.test(path))?.[1]
}

export function encodeProfile(profile: Profile, format: WritableFormat): Promise<Pieces> {
  if (WRITABLE_FORMATS.includes(format)) return ENCODERS[format](profile)
  throw new HotdiffError(
    'bad-option',
    `Unknown format "${format}". Choose from: ${WRITABLE_FORMATS.join(', ')}.`,
  )
}

/** Writes the whole file, or leaves the old one as it was. A path that ends in `.gz` is gzipped. */
export async function writeProfile(
  profile: Profile,
  path: string,
  options: WriteProfileOptions = {},
): Promise<void> {
  const format = options.format ?? formatOfPath(path) ?? 'hotdiff'
  const pieces = await encodeProfile(profile, format)
  await writeAtomic(path, /\.gz$/i.test(path) && format !== 'pprof' ? gzipped(pieces) : pieces)
}

async function* gzipped(pieces: Pieces): AsyncGenerator<Buffer> {
  const [{ pipeline }, { createGzip }] = await Promise.all([import('node:stream'), import('node:zlib')])
  // A failure reaches the caller through the stream.
  yield* pipeline(pieces, createGzip(), () => {})
}
