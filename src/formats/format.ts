import { HotdiffError, type Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'

/** A file's content, already gunzipped. It can be read only once, by one of `chunks`, `text` and `lines`. */
export interface Input {
  /** The path or `stdin`, for messages. */
  name: string
  /**
   * Set when the content is that of a regular, uncompressed file, so that a reader may seek in the file instead.
   */
  path?: string
  /** The first 64 KiB. */
  head: Buffer
  /** `head` as text, decoded as `text()` would. */
  headText: string
  /** Warnings about the file as a whole. They are added to every profile that is read from it. */
  warnings: Warning[]
  chunks(): AsyncIterable<Buffer>
  /** The content as text, in pieces of any size. The encoding is taken from the byte-order mark or the content. */
  text(): AsyncIterable<string>
  /** Decoded lines without their endings, in batches. */
  lines(): AsyncIterable<string[]>
}

/** Options for getting function names: the encoding of a text file, and the symbols for a perf.data file. */
export interface SymbolOptions {
  /** The encoding of a text file with no byte-order mark, such as `gbk` or `shift_jis`. Default: UTF-8. */
  encoding?: string
  /** A folder to use as the root directory when looking for the recorded programs and libraries. */
  symfs?: string
  /** The path of a copy of the recorded kernel's /proc/kallsyms. */
  kallsyms?: string
  /** The path of the recorded kernel's uncompressed image, with its symbols. */
  vmlinux?: string
  /**
   * Decode a hardware trace, such as Intel PT, with the installed perf. A string gives perf's `--itrace` settings,
   * and `false` skips the trace.
   */
  itrace?: boolean | string
  /** @internal Called with the text of each record of a perf.data file, for `report -D`. */
  dump?: (text: string) => void
  /** Demangle C++ and Rust names. Default true. */
  demangle?: boolean
  /** @internal False lets a reader skip call chains, when only self costs will be used. */
  callers?: boolean
  /** @internal Together with `callers: false`, lets a reader return one sum for each thread and function. */
  totals?: boolean
  /**
   * @internal False lets a reader skip `Frame.anchor`, which is needed only to match functions between profiles.
   */
  anchors?: boolean
}

export interface Reader {
  /** Whether the reader looks up symbols itself. Other readers refuse options such as `symfs`. */
  namesAddresses?: boolean
  /** Decides from `head` and `headText` alone, since the content can be read only once. */
  recognises(input: Input): boolean
  /** Returns one profile for each event or sample type in the file, the default one first. */
  read(input: Input, options?: SymbolOptions): Promise<Profile[]>
}

export type Pieces = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>

export interface Writer {
  /** Returns the content of the file in pieces, so that a large one is never held whole. */
  encode(profile: Profile): Pieces
  /** Warns where a viewer of the format would show figures that differ from the profile's. */
  losses?(profile: Profile): Warning[]
}

export function corrupt(name: string, problem: string): HotdiffError {
  return new HotdiffError('corrupt', `${name} is corrupt: ${problem}. Copy or record it again.`)
}

export function truncated(name: string): Warning {
  return { code: 'truncated', message: `${name} is cut off. Only the samples before the cut were read.` }
}
