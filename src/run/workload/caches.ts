// Turns off the caches of task runners, since a task that is replayed from a cache runs no code.
import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Workload } from './workload.js'

export const CACHES_OFF: Record<string, string> = {
  TURBO_FORCE: 'true',
  // Turborepo's strict mode drops hotdiff's variables. Its binary is static, so the C library cannot put them back.
  TURBO_ENV_MODE: 'loose',
  // A daemon does its work where nothing measures it.
  TURBO_DAEMON: 'false',
  NX_DAEMON: 'false',
  NX_SKIP_NX_CACHE: 'true',
  WIREIT_CACHE: 'none',
}

/** Whether the command names a script that Wireit runs. */
export function usesWireit({ command, cwd = '.' }: Workload): boolean {
  try {
    const { wireit = {} } = JSON.parse(readFileSync(resolve(cwd, 'package.json'), 'utf8')) as { wireit?: {} }
    const words = [command]
      .flat()
      .join(' ')
      .split(/[\s"';&|]+/)
    return (
      words.some((word) => /(^|\/)(npm|pnpm|yarn|--run)$/.test(word)) &&
      words.some((word) => Object.hasOwn(wireit, word))
    )
  } catch {
    return false
  }
}

/** Wireit skips a script whose inputs match the fingerprint of its last run, and has no setting to prevent that. */
export function forgetWireitRuns(cwd = '.'): void {
  const state = resolve(cwd, '.wireit')
  try {
    for (const script of readdirSync(state)) rmSync(join(state, script, 'fingerprint'), { force: true })
  } catch {
    // Nothing has run yet. If a run is skipped after all, the verdict says so.
  }
}
