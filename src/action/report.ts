import { join } from 'node:path'
import { resultsHtml } from '../../reporters/html/pages.js'
import { worstFirst } from '../../reporters/words/verdicts.js'
import { HotdiffError } from '../errors.js'
import { writeAtomic } from '../io/atomic.js'
import { appendHistory, readHistory } from '../store/history/branch.js'
import { isJudged, runVerdict } from '../store/results/judged.js'
import type { Results } from '../verdict/result.js'
import { gitCredentials } from './credentials.js'
import { isOnDefaultBranch, readEvent } from './event.js'
import { loadJob, loadResults, resultsPath, type Job } from './job.js'
import { annotate, setOutputs } from './runner.js'

/** Writes the HTML report, with the history if there is one, and sets the outputs. */
export async function report(): Promise<void> {
  const job = loadJob()
  const results = await loadResults(job)
  if (!results) return
  const path = join(job.folder, 'artifact', 'report.html')
  await writeAtomic(path, await resultsHtml(results, { history: await historyOf(job, results) }))
  const whole = job.errors.length === 0
  setOutputs({
    verdict: whole ? runVerdict(results) : '',
    ratio: whole ? String(worstFirst(results.results).find(isJudged)?.ratio ?? '') : '',
    report: path,
    results: resultsPath(job),
  })
}

async function historyOf(
  job: Job,
  results: Results,
): Promise<Awaited<ReturnType<typeof readHistory>> | undefined> {
  if (!job.historyBranch || results.shard) return undefined
  const { cwd } = job.request
  const event = readEvent()
  try {
    const options = { cwd, branch: job.historyBranch, env: await gitCredentials(cwd) }
    const measured = job.errors.length === 0 && !results.interrupted && results.results.some(isJudged)
    const appends = event.name === 'push' && isOnDefaultBranch(event) && measured
    return await (appends ? appendHistory(results, options) : readHistory(options))
  } catch (error) {
    if (!(error instanceof HotdiffError)) throw error
    annotate(
      'warning',
      `The report has no history. Appending to it needs "contents: write".\n${error.message}`,
    )
    return undefined
  }
}
