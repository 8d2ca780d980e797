import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { accessSync, constants, createWriteStream, existsSync, realpathSync, statSync } from 'node:fs'
import { mkdir, rename, rm } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { codeOf, HotdiffError, messageOf } from '../errors.js'
import { ownerTag, sweepAbandoned } from './owner.js'

type Content = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>

const DRAFT = /^\.hotdiff-(\d+)-(\d+)-\w{12}\.tmp$/
const swept = new Set<string>()

const REASONS: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is a file',
  ENOENT: 'its folder does not exist',
}

export function cannotWrite(path: string, error: unknown): HotdiffError {
  const reason = REASONS[codeOf(error) ?? ''] ?? messageOf(error)
  return new HotdiffError('unwritable', `Cannot write ${path}: ${reason}. Fix that or choose another path.`, {
    cause: error,
  })
}

interface WriteOptions {
  /** Create missing folders. */
  parents?: boolean
}

/** Throws the error that `writeAtomic` would throw, so that a bad path is found before time is spent measuring. */
export function checkWritable(path: string, { parents = false }: WriteOptions = {}): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false })
    if (existing?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' })
    if (existing) accessSync(path, constants.W_OK)
    if (existing && !existing.isFile()) return
    let folder = dirname(existing ? realpathSync(path) : resolve(path))
    if (parents) while (!existsSync(folder)) folder = dirname(folder)
    if (!statSync(folder).isDirectory()) throw Object.assign(new Error(), { code: 'ENOTDIR' })
    accessSync(folder, constants.W_OK)
    // In /proc and /sys the access check passes for root, although no file can be created there.
    if (/^\/(proc|sys)(\/|$)/.test(folder)) throw Object.assign(new Error(), { code: 'EROFS' })
  } catch (error) {
    throw cannotWrite(path, error)
  }
}

/** Writes the whole file or leaves the old one untouched. */
export async function writeAtomic(path: string, content: Content, options: WriteOptions = {}): Promise<void> {
  checkWritable(path, options)
  const existing = statSync(path, { throwIfNoEntry: false })
  // A device or a pipe must be written to, never replaced.
  const inPlace = existing !== undefined && !existing.isFile()
  const target = existing && !inPlace ? realpathSync(path) : path
  const draft = join(dirname(target), `.hotdiff-${ownerTag()}-${randomBytes(6).toString('hex')}.tmp`)
  try {
    if (inPlace) return await write(path, content, {})
    if (options.parents) await mkdir(dirname(target), { recursive: true })
    if (!swept.has(dirname(draft))) sweepAbandoned(dirname(draft), DRAFT)
    swept.add(dirname(draft))
    await write(draft, content, { flags: 'wx', flush: true, mode: existing?.mode })
    await rename(draft, target)
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {})
    throw codeOf(error)?.match(/^E[A-Z]+$/) ? cannotWrite(path, error) : error
  }
}

/** Uses a stream, because Yarn's Plug'n'Play replaces `writeFile` with one that cannot take the content in pieces. */
async function write(
  path: string,
  content: Content,
  options: Parameters<typeof createWriteStream>[1],
): Promise<void> {
  const pieces = typeof content === 'string' || content instanceof Uint8Array ? [content] : content
  const file = createWriteStream(path, options)
  // The file must exist before making the content can fail, or the caller could not remove it.
  await once(file, 'open')
  await pipeline(pieces, file)
}
