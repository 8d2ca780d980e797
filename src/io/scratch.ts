import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'
import { ownerTag, sweepAbandoned } from './owner.js'

/**
 * A private folder in the system's temporary folder. If `remove` is not called, it is removed when the process
 * exits.
 */
export interface Scratch {
  path: string
  remove(): void
}

const live = new Set<string>()
let started = false

export function makeScratch(): Scratch {
  if (!started) {
    started = true
    process.once('exit', removeAllScratch)
    sweepAbandoned(tmpdir(), /^hotdiff-run-(\d+)-(\d+)-\w{6}$/)
  }
  try {
    const path = mkdtempSync(resolve(tmpdir(), `hotdiff-run-${ownerTag()}-`))
    live.add(path)
    return { path, remove: () => remove(path) }
  } catch (error) {
    const reason = codeOf(error) === 'ENOSPC' ? 'no space is left' : (codeOf(error) ?? messageOf(error))
    throw new HotdiffError(
      'no-scratch',
      `Cannot create a folder in ${tmpdir()} (${reason}). Set TMPDIR to a writable folder.`,
    )
  }
}

function remove(path: string): void {
  live.delete(path)
  rmSync(path, { recursive: true, force: true, maxRetries: 3 })
}

export function removeAllScratch(): void {
  live.forEach(remove)
}
