import { lstatSync } from 'node:fs'
import { HotdiffError } from '../../errors.js'

// A client connects to a recorder's socket, sends one line of JSON, and gets one back.

export const VERBS = ['start', 'pause', 'stop', 'end', 'status'] as const
export type Verb = (typeof VERBS)[number]

export interface Request {
  verb: Verb
  label?: string
  /** Set by a program that marks its own regions. Only a recorder that samples it obeys. */
  from?: number
}

export interface Reply {
  pid: number
  sampling: boolean
  /** The absolute paths of the files that the request caused to be written. */
  files: string[]
  refusal?: string
  /** The spool to which an attached program can report its code, if it uses the same version of hotdiff. */
  spool?: { path: string; version: string }
}

/**
 * The folder of this user's sockets. It is not under TMPDIR or XDG_RUNTIME_DIR, because those differ between
 * a user's shells, services and ssh logins.
 */
export function socketFolder(): string {
  return process.env.HOTDIFF_REMOTE_DIR || `/tmp/hotdiff-remote-${process.geteuid?.()}`
}

/** Returns whether the folder exists. Throws if other users have access to it. */
export function checkFolder(folder: string): boolean {
  const stats = lstatSync(folder, { throwIfNoEntry: false })
  if (!stats || (stats.isDirectory() && stats.uid === process.geteuid?.() && (stats.mode & 0o077) === 0))
    return stats !== undefined
  throw new HotdiffError(
    'no-permission',
    `${folder} must be a folder that only you can use (mode 700). Remove it, or set HOTDIFF_REMOTE_DIR to another.`,
  )
}
