import { existsSync, readdirSync } from 'node:fs'
import { basename, join } from 'node:path'
import { resultsText } from '../../reporters/text/verdicts.js'
import { logProgress } from '../cli/progress.js'
import { loadSuite } from '../config/suite.js'
import { HotdiffError } from '../errors.js'
import { checkSuite } from '../gate/check/suite.js'
import { drift } from '../gate/drift/drift.js'
import { compareSuite } from '../gate/suite.js'
import { writeAtomic } from '../io/atomic.js'
import type { Measured } from '../gate/session/commands.js'
import type { Progress } from '../run/options.js'
import { resultsJson } from '../store/results/file.js'
import { mergeResultFiles } from '../store/results/merge.js'
import { loadJob, resultsPath, saveJob, WHOLE_RESULTS, type Job } from './job.js'
import { log } from './runner.js'

/** Variables that a workload must not see: tokens, and the files through which a step controls the runner. */
const HIDDEN = /^(HOTDIFF_JOB|GH_TOKEN|GITHUB_(TOKEN|OUTPUT|ENV|PATH|STATE|STEP_SUMMARY)|ACTIONS_.*TOKEN.*)$/

/** Measures or merges, and saves the results. Failures are saved too, so that the last step can report them. */
export async function measure(): Promise<void> {
  const job = loadJob()
  for (const name of Object.keys(process.env)) if (HIDDEN.test(name)) delete process.env[name]
  const progress = logProgress(log)
  const {
    failures,
    isSplit: _,
    ...measured
  } = await outcomeOf(job, progress.update).catch((error: unknown): Measured => {
    if (error instanceof HotdiffError) return { results: [], failures: [error] }
    throw error
  })
  progress.clear()
  job.errors = failures.map(({ message }) => message)
  await saveJob(job)
  if (measured.results.length === 0 && failures.length > 0) return
  const all = { ...measured, shard: job.request.shard }
  await writeAtomic(resultsPath(job), await resultsJson(all))
  log(resultsText(all, {}))
}

async function outcomeOf(job: Job, onProgress: (progress: Progress) => void): Promise<Measured> {
  if (job.mode === 'merge' || job.mode === 'comment') return mergeDownloads(job)
  if (job.mode === 'baseline') {
    // Some workflows unset CI. Without it, a missing baseline would be created and the check would pass.
    process.env.CI = 'true'
    return { ...(await checkSuite({ ...job.request, onProgress })), failures: [] }
  }
  const { benchmarks, project } = await loadSuite({ ...job.request, onFound: log })
  const withProgress = benchmarks.map((benchmark) => ({ ...benchmark, onProgress }))
  return (job.mode === 'drift' ? drift : compareSuite)(job.baseCommit, 'HEAD', withProgress, {
    ...project,
    onStep: log,
  })
}

async function mergeDownloads({ folder, id, resultsFolder }: Job): Promise<Measured> {
  const downloads = resultsFolder ?? join(folder, 'downloads')
  const names = existsSync(downloads) ? readdirSync(downloads, { recursive: true, encoding: 'utf8' }) : []
  const files = names.filter((name) => WHOLE_RESULTS.test(basename(name)))
  if (files.length === 0 && resultsFolder) {
    throw new HotdiffError('no-results', `${resultsFolder} has no results.json or results-N.json in it.`)
  }
  if (files.length === 0) {
    throw new HotdiffError(
      'no-results',
      `No complete results were uploaded as ${id}. Read the log of the job that measures, and give both the same name input.`,
    )
  }
  return { ...(await mergeResultFiles(files.map((name) => join(downloads, name)))), failures: [] }
}
