// Temporary files carry their process in their names, so that a later run can remove what a killed one left.
import { lstatSync, readdirSync, readlinkSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { codeOf } from '../errors.js'

const ABANDONED_AFTER_MS = 3_600_000

/** For a file's name: `NAMESPACE-PID`. */
export function ownerTag(): string {
  return `${pidNamespace()}-${process.pid}`
}

/** Removes this user's entries whose owner is dead. The pattern's two groups are the parts of the tag. */
export function sweepAbandoned(folder: string, pattern: RegExp): void {
  try {
    for (const name of readdirSync(folder)) {
      const [, namespace, pid] = pattern.exec(name) ?? []
      if (!pid || isAlive(Number(pid))) continue
      const path = join(folder, name)
      const { uid, mtimeMs } = lstatSync(path)
      // A pid from another container only looks dead, so there it takes age as well.
      const isDead = namespace === pidNamespace() || Date.now() - mtimeMs > ABANDONED_AFTER_MS
      if (isDead && uid === (process.getuid?.() ?? uid)) rmSync(path, { recursive: true, force: true })
    }
  } catch {
    // Tidying up is never worth failing a run.
  }
}

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid').replace(/\D/g, '')
  } catch {
    return '0'
  }
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return codeOf(error) === 'EPERM'
  }
}
