import { createHash } from 'node:crypto'
import { resolve } from 'node:path'
import { HotdiffError } from '../../errors.js'

export const DEFAULT_FOLDER = '__profiles__'

const PLAIN = /^[a-z0-9][a-z0-9_-]{0,79}$/
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/

/**
 * A file name that is safe on every system. Unless the name is plain and lower-case, a hash is appended, so
 * that no two names share a file even where the file system ignores case.
 */
export function safeName(name: string): string {
  if (PLAIN.test(name) && !WINDOWS_DEVICE.test(name)) return name
  const words =
    name
      .normalize('NFKD')
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join('-')
      .slice(0, 80) ?? 'baseline'
  const hash = createHash('sha256').update(name, 'utf16le').digest('hex').slice(0, 10)
  return `${WINDOWS_DEVICE.test(words) ? `${words}-` : words}.${hash}`
}

export function baselinePath(
  name: string,
  { folder = DEFAULT_FOLDER, cwd = '.' }: { folder?: string; cwd?: string },
): string {
  if (typeof name !== 'string' || name.trim() === '') {
    throw new HotdiffError('bad-name', 'A baseline needs a name, such as "parse".')
  }
  return resolve(cwd, folder, `${safeName(name)}.json`)
}
