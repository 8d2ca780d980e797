import { lstatSync, mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'

/** A private folder under the system's temporary one. It is removed at exit at the latest. */
export interface Scratch {
  path: string
  remove(): void
}

const ABANDONED_AFTER_MS = 3_600_000
const live = new Set<string>()
let started = false

export function makeScratch(): Scratch {
  if (!started) {
    started = true
    process.once('exit', () => live.forEach(remove))
    sweepAbandoned()
  }
  try {
    const path = mkdtempSync(resolve(tmpdir(), `hotdiff-run-${pidNamespace()}-${process.pid}-`))
    live.add(path)
    return { path, remove: () => remove(path) }
  } catch (error) {
    throw new HotdiffError(
      'no-scratch',
      `Cannot create a folder in ${tmpdir()} (${codeOf(error) ?? messageOf(error)}). Set TMPDIR to a writable folder.`,
    )
  }
}

function remove(path: string): void {
  live.delete(path)
  rmSync(path, { recursive: true, force: true, maxRetries: 3 })
}

/** Removes what a killed run left. */
function sweepAbandoned(): void {
  try {
    for (const name of readdirSync(tmpdir())) {
      const [, namespace, pid] = /^hotdiff-run-(\d+)-(\d+)-\w{6}$/.exec(name) ?? []
      if (!pid || isAlive(Number(pid))) continue
      const path = join(tmpdir(), name)
      const { uid, mtimeMs } = lstatSync(path)
      // A pid from another container only looks dead, so there it takes age as well.
      const isDead = namespace === pidNamespace() || Date.now() - mtimeMs > ABANDONED_AFTER_MS
      if (isDead && uid === (process.getuid?.() ?? uid)) remove(path)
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
