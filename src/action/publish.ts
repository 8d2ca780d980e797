import { briefMarkdown } from '../../reporters/markdown/brief.js'
import { code, codeBlock } from '../../reporters/markdown/syntax.js'
import { resultsMarkdown } from '../../reporters/markdown/verdicts.js'
import { INTERRUPTED } from '../../reporters/words/suite.js'
import * as words from '../../reporters/words/verdicts.js'
import { ExitCode } from '../cli/exit-code.js'
import { HotdiffError } from '../errors.js'
import { judgedNothing, runVerdict } from '../store/results/judged.js'
import type { Results } from '../verdict/result.js'
import { applyLedger, ledgerIn, ledgerLine, nextLedger, type Ledger } from './acceptance.js'
import { annotateGaps, annotateSuspects } from './annotations.js'
import { readEvent, type Event } from './event.js'
import { loadJob, loadResults, type Job } from './job.js'
import { findComment, findPullRequest, labelled, upsertComment } from './pull-request.js'
import { annotate, log, writeSummary } from './runner.js'

const MAX_COMMENT = 65_536
const MAX_SUMMARY = 1024 * 1024
const MAX_ERROR_LINES = 40

const UNBOUNDED =
  'The label accepts a slowdown of any size here, because the accepted size is recorded in the comment and there is none. Let the Action comment.'

/** Writes the summary, the annotations and the comment, then passes or fails the job. */
export async function publish(): Promise<void> {
  const job = loadJob()
  const event = readEvent()
  const results = await loadResults(job)
  const marker = `<!-- ${job.id} -->\n`
  const fails = (verdict: string): boolean =>
    job.failOn !== 'never' && (verdict === 'slower' || verdict === job.failOn)
  const wouldFail = fails(runVerdict(results ?? { results: [] }))
  const { hasLabel, ledger, isKept } = await acceptance(job, event, results, marker)
  const verdict = runVerdict(results ?? { results: [] })
  const failing = fails(verdict) && !(hasLabel && verdict === 'inconclusive')
  const gates = job.mode !== 'comment'
  const footer = footerOf(job, wouldFail && (gates || hasLabel), failing, hasLabel)

  writeSummary(markdownOf(job, results, resultsMarkdown, ['', footer], MAX_SUMMARY))
  if (results && gates && !results.shard) {
    annotateGaps(results)
    annotateSuspects(job, results, failing ? 'error' : 'warning')
  }
  const isPosted =
    job.comment &&
    !job.request.shard &&
    (await comment(
      event,
      marker,
      markdownOf(job, results, briefMarkdown, [marker + ledgerLine(ledger), footer], MAX_COMMENT),
    ))
  if (wouldFail && hasLabel && !isKept && !isPosted && !job.request.shard) annotate('warning', UNBOUNDED)

  for (const message of job.errors) annotate('error', message)
  if (job.errors.length > 0) process.exitCode = ExitCode.error
  else if (gates && failing) {
    annotate('error', words.headline(results!.results) + (results!.interrupted ? `. ${INTERRUPTED}` : ''))
    process.exitCode = verdict === 'slower' ? ExitCode.slower : ExitCode.inconclusive
  } else if (
    gates &&
    job.failOn !== 'never' &&
    !wouldFail &&
    results &&
    !results.shard &&
    judgedNothing(results)
  ) {
    annotate('error', `Nothing was judged: ${words.headline(results.results)}.`)
    process.exitCode = ExitCode.error
  }
}

/** Marks the results that the label accepts. `isKept` means that an earlier run's comment records what was accepted. */
async function acceptance(
  { acceptLabel, failOn }: Job,
  event: Event,
  results: Results | undefined,
  marker: string,
): Promise<{ hasLabel: boolean; ledger?: Ledger; isKept?: boolean }> {
  if (acceptLabel === undefined || failOn === 'never') return { hasLabel: false }
  const { number, hasLabel } = await labelled(event, acceptLabel)
  const earlier =
    number === undefined
      ? undefined
      : await findComment(number, marker).catch((error: unknown) => {
          if (!(error instanceof HotdiffError)) throw error
          log(`Cannot read what was accepted before. ${error.message}`)
          return undefined
        })
  const before = earlier && ledgerIn(earlier.body!.slice(earlier.body!.indexOf('\n') + 1))
  const ledger = nextLedger(before, results?.results ?? [], {
    commit: event.pull_request?.head?.sha ?? event.workflow_run?.head_sha ?? '',
    hasLabel,
    isFresh: event.action === 'labeled' && event.label?.name.toLowerCase() === acceptLabel.toLowerCase(),
  })
  applyLedger(results?.results ?? [], ledger)
  return { hasLabel, ledger, isKept: before !== undefined }
}

function footerOf({ acceptLabel }: Job, wouldFail: boolean, failing: boolean, hasLabel: boolean): string {
  const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, GITHUB_RUN_ID, HOTDIFF_ARTIFACT_URL } = process.env
  const links = [`[Job](${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID})`]
  if (HOTDIFF_ARTIFACT_URL) links.unshift(`[Full report with flame graphs](${HOTDIFF_ARTIFACT_URL})`)
  let advice = ''
  if (wouldFail && acceptLabel) {
    const label = `the label ${code(acceptLabel)}`
    if (!failing) advice = `Accepted by ${label}.`
    else if (hasLabel)
      advice = `This is more than ${label} accepted. To accept it too, remove the label and add it again.`
    else advice = `If this is intended, add ${label}. Run the job again if that does not start it.`
  }
  return `\n${advice && `${advice}\n\n`}${links.join(' · ')}\n`
}

function markdownOf(
  { errors }: Job,
  results: Results | undefined,
  render: typeof resultsMarkdown,
  [marker, footer]: [string, string],
  limit: number,
): string {
  const lines = errors.join('\n').split('\n').slice(0, MAX_ERROR_LINES)
  const head =
    marker + (errors.length > 0 ? `## ⚠️ hotdiff could not measure\n\n${codeBlock(lines)}\n\n` : '')
  const maxBytes = limit - Buffer.byteLength(head + footer)
  return head + (results ? render(results, { maxBytes }) : '') + footer
}

/**
 * Returns whether the comment was posted. A failure does not fail the job, because the summary has the same
 * content.
 */
async function comment(event: Event, marker: string, body: string): Promise<boolean> {
  try {
    const number = await findPullRequest(event)
    if (number !== undefined) await upsertComment(number, marker, body)
    else if (event.workflow_run)
      log('No open pull request has the measured commit as its head, so there is no comment.')
    return number !== undefined
  } catch (error) {
    if (!(error instanceof HotdiffError)) throw error
    const forbidden = error.code === 'github-forbidden'
    const advice = forbidden
      ? ' A comment needs "pull-requests: write". A fork\'s token is always read-only: use comment mode in a workflow_run workflow.'
      : ''
    annotate(
      forbidden ? 'notice' : 'warning',
      `No comment was made; see the job summary. ${error.message}${advice}`,
    )
    return false
  }
}
