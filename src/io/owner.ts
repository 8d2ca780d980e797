// A temporary file has its process's id in its name, so that a later run can remove the files of a killed process.
import { lstatSync, readdirSync, readlinkSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { codeOf } from '../errors.js'

const ABANDONED_AFTER_MS = 3_600_000

/** Identifies this process in a file name, as `NAMESPACE-PID`. */
export function ownerTag(): string {
  return `${pidNamespace()}-${process.pid}`
}

/**
 * Removes this user's files whose process has ended. The pattern's two groups must capture the namespace and the
 * pid.
 */
export function sweepAbandoned(folder: string, pattern: RegExp): void {
  try {
    for (const name of readdirSync(folder)) {
      const [, namespace, pid] = pattern.exec(name) ?? []
      if (!pid || isAlive(Number(pid))) continue
      const path = join(folder, name)
      const { uid, mtimeMs } = lstatSync(path)
      // A live process in another container also looks dead from here, so its files must be old as well.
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
