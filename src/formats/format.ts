import { HotdiffError, type Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'

/** A profile's bytes, already gunzipped. They can be gone through once, by one of the three methods. */
export interface Input {
  /** The path or `stdin`, for messages. */
  name: string
  /** Set when the bytes are exactly this regular file's, so that a reader may seek in it instead. */
  path?: string
  /** The first 64 KiB. */
  head: Buffer
  /** `head` as text, decoded as `text()` would. */
  headText: string
  /** About the file as a whole. Each profile read from it gets them. */
  warnings: Warning[]
  chunks(): AsyncIterable<Buffer>
  /** Decoded by byte-order mark or content, in pieces of any size. */
  text(): AsyncIterable<string>
  /** Decoded lines without their endings, in batches. */
  lines(): AsyncIterable<string[]>
}

/** Where names come from: how a text file spells them, or what names a file's bare addresses. */
export interface SymbolOptions {
  /** The encoding of a text file with no byte-order mark, such as `gbk` or `shift_jis`. Default: UTF-8. */
  encoding?: string
  /** Look for the recorded files under this folder. */
  symfs?: string
  /** A copy of the recorded kernel's /proc/kallsyms. */
  kallsyms?: string
  /** The recorded kernel's image, with its symbols. */
  vmlinux?: string
  /** Have an installed perf decode a hardware trace. A string is its `--itrace` settings; `false` skips the trace. */
  itrace?: boolean | string
  /** @internal Gets the text of each record of a perf.data file. */
  dump?: (text: string) => void
  /** Turn C++ and Rust names into words. Default true. */
  demangle?: boolean
  /** @internal False lets a reader skip call chains, where only self costs will be used. */
  callers?: boolean
  /** @internal With no callers either, lets a reader add up the samples of each thread and function. */
  totals?: boolean
  /** @internal False lets a reader skip what serves only to match functions with those of another profile. */
  anchors?: boolean
}

export interface Reader {
  /** Whether it names addresses itself, and so heeds `SymbolOptions`. */
  namesAddresses?: boolean
  /** Judges by `head` and `headText` alone. */
  recognises(input: Input): boolean
  /** One profile for each event or sample type in the file, the default one first. */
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
