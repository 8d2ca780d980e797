// A full disk, named as that.
import { rmSync, statfsSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'

/** Bytes. By the time an error is told of, its run has cleaned up, and so left about this much. */
const NEXT_TO_NOTHING = 16 * 1024 * 1024

function isOutOfSpace(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT'
}

function temporaryFolderFull(cause: unknown): HotdiffError {
  const message = `There is no space left in the temporary folder, ${tmpdir()}. Free some, or set TMPDIR to another folder.`
  return new HotdiffError('disk-full', message, { cause })
}

/** Throws if nothing more can be written to this scratch folder. Root and quotas make the free count no guide. */
export function requireRoom(folder: string): void {
  const probe = join(folder, 'room')
  try {
    writeFileSync(probe, '.')
    rmSync(probe)
  } catch (error) {
    if (isOutOfSpace(error)) throw temporaryFolderFull(error)
  }
}

/** What to tell a user of an error that ends a run. */
export function failureText(error: unknown): string {
  if (error instanceof HotdiffError) return error.message
  if (!isOutOfSpace(error))
    return `internal error, please report it:\n${error instanceof Error ? error.stack : String(error)}`
  // An error of writing does not say to which file.
  const { bavail, bsize } = statfsSync(tmpdir())
  return bavail * bsize < NEXT_TO_NOTHING
    ? temporaryFolderFull(error).message
    : `The disk is full (${messageOf(error)}). Free some space, or set TMPDIR and HOTDIFF_CACHE_DIR to folders on another disk.`
}
