// Recognises a full disk, so that the user gets a clear message instead of an internal error.
import { rmSync, statfsSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'

/**
 * With fewer free bytes than this, a disk counts as full. A failed run frees about this much before its error is
 * printed.
 */
const NEARLY_FULL_BYTES = 16 * 1024 * 1024

function isOutOfSpace(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT'
}

function temporaryFolderFull(cause: unknown): HotdiffError {
  const message = `There is no space left in the temporary folder, ${tmpdir()}. Free some, or set TMPDIR to another folder.`
  return new HotdiffError('disk-full', message, { cause })
}

/**
 * Throws if nothing more can be written to this folder. It tries a write, since the reported free space ignores
 * quotas and the blocks reserved for root.
 */
export function requireRoom(folder: string): void {
  const probe = join(folder, 'room')
  try {
    writeFileSync(probe, '.')
    rmSync(probe)
  } catch (error) {
    if (isOutOfSpace(error)) throw temporaryFolderFull(error)
  }
}

/** The message for an error that ends a run. */
export function failureText(error: unknown): string {
  if (error instanceof HotdiffError) return error.message
  if (!isOutOfSpace(error))
    return `internal error, please report it:\n${error instanceof Error ? error.stack : String(error)}`
  // A failed write does not name its file, so check whether the temporary folder is the full one.
  const { bavail, bsize } = statfsSync(tmpdir())
  return bavail * bsize < NEARLY_FULL_BYTES
    ? temporaryFolderFull(error).message
    : `The disk is full (${messageOf(error)}). Free some space, or set TMPDIR and HOTDIFF_CACHE_DIR to folders on another disk.`
}
