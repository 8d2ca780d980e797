// The Action's steps are separate processes. They pass their state to each other through a folder.
import { existsSync, mkdirSync, mkdtempSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { writeAtomic } from '../io/atomic.js'
import { readResults } from '../store/results/file.js'
import type { Results } from '../verdict/result.js'
import type { Inputs } from './inputs.js'

export interface Job extends Inputs {
  folder: string
  /** The artifact's name, without a shard's suffix. It also identifies the Action's comment. */
  id: string
  baseCommit?: string
  /** A message for each command that could not be measured. */
  errors: string[]
}

export function makeJobFolder(): string {
  const folder = mkdtempSync(join(process.env.RUNNER_TEMP || tmpdir(), 'hotdiff-'))
  for (const name of ['artifact', 'downloads']) mkdirSync(join(folder, name))
  return folder
}

export function saveJob(job: Job): Promise<void> {
  return writeAtomic(join(job.folder, 'job.json'), JSON.stringify(job))
}

export function loadJob(): Job {
  return JSON.parse(readFileSync(join(process.env.HOTDIFF_JOB!, 'job.json'), 'utf8')) as Job
}

export const WHOLE_RESULTS: RegExp = /^results(-\d+)?\.json$/

/** Incomplete results get a name that `WHOLE_RESULTS` does not match, so that no later job merges them. */
export function resultsPath({ folder, errors, request: { shard } }: Job): string {
  const name = `${errors.length > 0 ? 'partial' : 'results'}${shard ? `-${shard.index}` : ''}.json`
  return join(folder, 'artifact', name)
}

export async function loadResults(job: Job): Promise<Results | undefined> {
  return existsSync(resultsPath(job)) ? readResults(resultsPath(job)) : undefined
}
