import { createReadStream } from 'node:fs'
import { codeOf, HotdiffError, messageOf, type Warning } from '../errors.js'
import { decoderFor } from './encoding.js'

const MAX_TEXT_BYTES = 256 * 2 ** 20

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is a file',
}

/**
 * The error for a file that cannot be read. Its code is `not-found` if the file is missing, or else `unreadable`.
 */
export function cannotRead(path: string, error: unknown): HotdiffError {
  const code = codeOf(error) ?? ''
  return new HotdiffError(
    code === 'ENOENT' ? 'not-found' : 'unreadable',
    `Cannot read ${path}: ${REASONS[code] ?? messageOf(error)}. Check the path.`,
    { cause: error },
  )
}

export function guessedEncoding(name: string, remedy = 'save it as UTF-8'): Warning {
  return {
    code: 'encoding',
    message: `${name} is not UTF-8 and was read as Windows-1252. If names look wrong, ${remedy}.`,
  }
}

/**
 * Reads a text file in UTF-8, UTF-16 or UTF-32, or else in Windows-1252 with a warning. Line endings are
 * unchanged.
 */
export async function readText(path: string, warn?: (warning: Warning) => void): Promise<string> {
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > MAX_TEXT_BYTES) throw new Error('it is larger than 256 MiB')
      chunks.push(chunk)
    }
  } catch (error) {
    throw cannotRead(path, error)
  }
  const bytes = Buffer.concat(chunks)
  const decoder = decoderFor(bytes)
  const text = decoder.write(bytes) + decoder.end()
  if (decoder.guessed) warn?.(guessedEncoding(path))
  return text
}
