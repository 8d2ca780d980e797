import { createReadStream, statSync } from 'node:fs'
import { Readable } from 'node:stream'
import { codeOf, HotdiffError, messageOf, type Warning } from '../errors.js'
import { decoderFor } from '../io/encoding.js'
import { cannotRead, guessedEncoding } from '../io/text.js'
import { corrupt, truncated, type Input } from './format.js'
import { checkExpansion, LIMITS, tooLarge } from './limits.js'

const HEAD_BYTES = 65_536
const CHUNK_BYTES = 262_144
const MAX_GZIP_LAYERS = 2

interface OpenInput extends Input {
  /** Whether a reader read the content as text. */
  wasText(): boolean
  close(): Promise<void>
}

/** Opens a file, or stdin for `-`. */
export async function openInput(path: string, encoding?: string): Promise<OpenInput> {
  if (path === '-') {
    if (process.stdin.isTTY) {
      throw new HotdiffError('no-input', 'stdin is a terminal. Pipe a profile in, or name a file.')
    }
    return inputOf('stdin', process.stdin, undefined, encoding)
  }
  let stats
  try {
    stats = statSync(path)
  } catch (error) {
    throw cannotRead(path, error)
  }
  checkExpansion(path, stats.size, stats.size)
  const stream = createReadStream(path, { highWaterMark: CHUNK_BYTES })
  return inputOf(path, stream, stats.isFile() ? path : undefined, encoding)
}

export async function inputOf(
  name: string,
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
  path?: string,
  encoding?: string,
): Promise<OpenInput> {
  const warnings: Warning[] = []
  let packed = 0
  async function* raw(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of source) {
        packed += chunk.length
        yield chunk
      }
    } catch (error) {
      throw cannotRead(name, error)
    }
  }

  let bytes = await peek(raw())
  const file = bytes
  for (let layer = 0; layer < MAX_GZIP_LAYERS && bytes.head.toString('hex', 0, 3) === '1f8b08'; layer++) {
    bytes = await peek(gunzip(name, bytes.all, warnings))
    path = undefined
  }
  const { head, all, close } = bytes

  async function* chunks(): AsyncGenerator<Buffer> {
    let unpacked = 0
    for await (const chunk of all) {
      checkExpansion(name, packed, (unpacked += chunk.length))
      yield chunk
    }
  }
  const headDecoder = decoderFor(head, encoding)
  let headText: string | undefined
  let wasText = false
  async function* text(): AsyncGenerator<string> {
    wasText = true
    const decoder = decoderFor(head, encoding)
    let misread = false
    for await (const chunk of chunks()) {
      const piece = decoder.write(chunk)
      misread ||= encoding !== undefined && piece.includes('\uFFFD')
      yield piece
    }
    yield decoder.end()
    if (decoder.guessed) warnings.push(guessedEncoding(name, 'give --encoding, such as gbk or shift_jis'))
    const message = `Some bytes of ${name} are not ${encoding}, and show as \uFFFD. Try another --encoding.`
    if (misread) warnings.push({ code: 'encoding', message })
  }
  return {
    name,
    path,
    head,
    get headText() {
      return (headText ??= headDecoder.write(head))
    },
    wasText: () => wasText,
    warnings,
    chunks,
    text,
    lines: () => linesOf(name, text(), warnings),
    close: async () => {
      await close()
      await file.close()
    },
  }
}

interface Peeked {
  head: Buffer
  /** All the bytes, including those of `head`. */
  all: AsyncIterable<Buffer>
  close(): Promise<unknown>
}

async function peek(source: AsyncGenerator<Buffer>): Promise<Peeked> {
  const first: Buffer[] = []
  for (let size = 0; size < HEAD_BYTES;) {
    const next = await source.next()
    if (next.done) break
    first.push(next.value)
    size += next.value.length
  }
  const start = Buffer.concat(first)
  async function* all(): AsyncGenerator<Buffer> {
    yield start
    yield* source
  }
  return { head: start.subarray(0, HEAD_BYTES), all: all(), close: () => source.return(undefined) }
}

async function* gunzip(
  name: string,
  source: AsyncIterable<Buffer>,
  warnings: Warning[],
): AsyncGenerator<Buffer> {
  const { createGunzip } = await import('node:zlib')
  const packed = Readable.from(source, { highWaterMark: 1 })
  const inflater = createGunzip({ chunkSize: CHUNK_BYTES })
  // When the gzip data is cut off, end the stream with a warning. An error would discard the buffered output.
  const destroy = inflater.destroy.bind(inflater)
  inflater.destroy = (error) => {
    if (codeOf(error) !== 'Z_BUF_ERROR') return destroy(error)
    warnings.push(truncated(name))
    inflater.push(null)
    return inflater
  }
  packed.on('error', destroy).pipe(inflater)
  try {
    yield* inflater
  } catch (error) {
    throw error instanceof HotdiffError ? error : corrupt(name, `gzip reports "${messageOf(error)}"`)
  } finally {
    packed.destroy()
  }
}

async function* linesOf(
  name: string,
  pieces: AsyncIterable<string>,
  warnings: Warning[],
): AsyncGenerator<string[]> {
  let rest = ''
  let afterReturn = false
  for await (let piece of pieces) {
    if (piece === '') continue
    if (afterReturn && piece[0] === '\n') piece = piece.slice(1)
    afterReturn = piece.endsWith('\r')
    // Two carriage returns before a newline are one line break. They come from converting to CRLF twice.
    const lines = piece.includes('\r') ? piece.split(/\r{0,2}\n|\r/) : piece.split('\n')
    lines[0] = rest + lines[0]
    if (lines[0].length > LIMITS.lineLength) throw tooLarge(name, 'a line is longer than 64 MiB')
    rest = lines.pop()!
    if (lines.length > 0) yield lines
  }
  // Drop the last line of a file that was cut off, since half a line can look whole but have a wrong number.
  if (rest !== '' && !warnings.some(({ code }) => code === 'truncated')) yield [rest]
}
