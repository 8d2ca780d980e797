import { isUtf8 } from 'node:buffer'
import { HotdiffError } from '../errors.js'

/** Turns a file's bytes into text, piece by piece. */
export interface Decoder {
  write(bytes: Buffer): string
  end(): string
  /** Whether some bytes were not Unicode and were taken for Windows-1252, which is a guess. */
  readonly guessed: boolean
}

/**
 * Picks a decoder by the byte-order mark, then by the given `encoding`, then by the pattern of zero bytes that
 * UTF-16 has. The mark is not part of the decoded text.
 */
export function decoderFor(head: Buffer, encoding?: string): Decoder {
  const mark = head.toString('hex', 0, 4)
  const named = encoding === undefined ? undefined : namedDecoder(encoding)
  if (named && !/^(efbbbf|fffe|feff|0000feff)/.test(mark)) return named
  if (mark === 'fffe0000') return new Utf32Decoder(true)
  if (mark === '0000feff') return new Utf32Decoder(false)
  if (mark.startsWith('fffe') || mostlyZeroAt(head, 1)) return namedDecoder('utf-16le')
  if (mark.startsWith('feff') || mostlyZeroAt(head, 0)) return namedDecoder('utf-16be')
  return new Utf8Decoder()
}

function mostlyZeroAt(head: Buffer, parity: 0 | 1): boolean {
  const pairs = Math.min(head.length, 1024) >> 1
  let ascii = 0
  for (let pair = 0; pair < pairs; pair++) {
    if (head[2 * pair + parity] === 0 && head[2 * pair + 1 - parity] !== 0) ascii++
  }
  return ascii > pairs / 2
}

/** Windows' names for code pages, which the web's list of encodings lacks. */
const CODE_PAGES: Record<string, string> = {
  cp932: 'shift_jis',
  cp936: 'gbk',
  cp949: 'euc-kr',
  cp950: 'big5',
}

function namedDecoder(label: string): Decoder {
  let decoder: TextDecoder
  try {
    decoder = new TextDecoder(CODE_PAGES[label.toLowerCase()] ?? label)
  } catch {
    throw new HotdiffError(
      'bad-option',
      `Unknown encoding "${label}". Give one such as gbk, big5, shift_jis, euc-kr or windows-1251.`,
    )
  }
  const isWestern = decoder.encoding === 'windows-1252'
  return {
    write: (bytes) =>
      isWestern ? fromWindows1252(bytes.toString('latin1')) : decoder.decode(bytes, { stream: true }),
    end: () => (isWestern ? '' : decoder.decode()),
    guessed: false,
  }
}

class Utf32Decoder implements Decoder {
  readonly guessed = false
  readonly #littleEndian: boolean
  #held: Buffer = Buffer.alloc(0)

  constructor(littleEndian: boolean) {
    this.#littleEndian = littleEndian
  }

  write(more: Buffer): string {
    const bytes = Buffer.concat([this.#held, more])
    const whole = bytes.length - (bytes.length % 4)
    this.#held = bytes.subarray(whole)
    let text = ''
    for (let at = 0; at < whole; at += 4) {
      const point = this.#littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at)
      if (point !== 0xfeff) text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)
    }
    return text
  }

  end(): string {
    return this.#held.length > 0 ? '\uFFFD' : ''
  }
}

/** The characters for the bytes 0x80 to 0x9f. Some Node versions wrongly decode them as Latin-1 control codes. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

function fromWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80])
}

class Utf8Decoder implements Decoder {
  guessed = false
  #held: Buffer = Buffer.alloc(0)
  #started = false

  write(more: Buffer): string {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, more]) : more
    // Hold back what may be the first bytes of a character.
    let cut = bytes.length
    for (let back = 1; back <= Math.min(3, bytes.length); back++) {
      if (bytes[bytes.length - back] >= 0xc0) cut = bytes.length - back
      if (bytes[bytes.length - back] >> 6 !== 2) break
    }
    this.#held = bytes.subarray(cut)
    return this.#decode(bytes.subarray(0, cut))
  }

  end(): string {
    return this.#decode(this.#held)
  }

  #decode(bytes: Buffer): string {
    const text = isUtf8(bytes)
      ? bytes.toString()
      : bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => this.#decodeRun(run))
    if (this.#started || text === '') return text
    this.#started = true
    return text.replace(/^\uFEFF+/, '')
  }

  #decodeRun(run: string): string {
    const bytes = Buffer.from(run, 'latin1')
    if (isUtf8(bytes)) return bytes.toString()
    this.guessed = true
    return fromWindows1252(run)
  }
}
