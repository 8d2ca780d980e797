import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { code, codeBlock } from '../../reporters/markdown/syntax.js'
import { resultsMarkdown } from '../../reporters/markdown/verdicts.js'
import { INTERRUPTED, reasonsNotJudged, remarkText } from '../../reporters/words/suite.js'
import * as about from '../../reporters/words/suspects.js'
import * as words from '../../reporters/words/verdicts.js'
import { ExitCode } from '../cli/exit-code.js'
import { HotdiffError } from '../errors.js'
import { pathInside } from '../checkout/git/repository.js'
import { judgedNothing, runVerdict } from '../store/results/judged.js'
import { failingMeasures, type Results } from '../verdict/result.js'
import { readEvent, type Event } from './event.js'
import { loadJob, loadResults, type Job } from './job.js'
import { findPullRequest, hasLabel, upsertComment } from './pull-request.js'
import { annotate, log, writeSummary } from './runner.js'

const MAX_COMMENT = 65_536
const MAX_SUMMARY = 1024 * 1024
/** GitHub shows ten annotations of a level for a step; the verdict takes one. */
const MAX_ANNOTATIONS = 9
const MAX_REASONS = 3
const MAX_ERROR_LINES = 40

/** Writes the summary, the annotations and the comment, then passes or fails the job. */
export async function publish(): Promise<void> {
  const job = loadJob()
  const event = readEvent()
  const results = await loadResults(job)
  const verdict = runVerdict(results ?? { results: [] })
  const failing = job.failOn !== 'never' && (verdict === 'slower' || verdict === job.failOn)
  const accepted = failing && job.acceptLabel !== undefined && (await hasLabel(event, job.acceptLabel))
  const gates = job.mode !== 'comment'
  const footer = footerOf(job, gates && failing, accepted)

  writeSummary(markdownOf(job, results, '', footer, MAX_SUMMARY))
  if (results && gates && !results.shard) {
    annotateGaps(results)
    annotateSuspects(job, results, failing && !accepted ? 'error' : 'warning')
  }
  if (job.comment && !job.request.shard) {
    const marker = `<!-- ${job.id} -->\n`
    await comment(event, marker, markdownOf(job, results, marker, footer, MAX_COMMENT))
  }

  for (const message of job.errors) annotate('error', message)
  if (job.errors.length > 0) process.exitCode = ExitCode.error
  else if (gates && failing && !accepted) {
    annotate('error', words.headline(results!.results) + (results!.interrupted ? `. ${INTERRUPTED}` : ''))
    process.exitCode = verdict === 'slower' ? ExitCode.slower : ExitCode.inconclusive
  } else if (
    gates &&
    job.failOn !== 'never' &&
    !failing &&
    results &&
    !results.shard &&
    judgedNothing(results)
  ) {
    annotate('error', `Nothing was judged: ${words.headline(results.results)}.`)
    process.exitCode = ExitCode.error
  }
}

function footerOf({ acceptLabel }: Job, failing: boolean, accepted: boolean): string {
  const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, GITHUB_RUN_ID, HOTDIFF_ARTIFACT_URL } = process.env
  const links = [`[Job](${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID})`]
  if (HOTDIFF_ARTIFACT_URL) links.unshift(`[Full report with flame graphs](${HOTDIFF_ARTIFACT_URL})`)
  let label = ''
  if (accepted) label = `Accepted by the label ${code(acceptLabel!)}.\n\n`
  else if (failing && acceptLabel)
    label = `If this is intended, add the label ${code(acceptLabel)} and run the job again.\n\n`
  return `\n${label}${links.join(' · ')}\n`
}

function markdownOf(
  { errors }: Job,
  results: Results | undefined,
  marker: string,
  footer: string,
  limit: number,
): string {
  const lines = errors.join('\n').split('\n').slice(0, MAX_ERROR_LINES)
  const head =
    marker + (errors.length > 0 ? `## ⚠️ hotdiff could not measure\n\n${codeBlock(lines)}\n\n` : '')
  const maxBytes = limit - Buffer.byteLength(head + footer)
  return head + (results ? resultsMarkdown(results, { maxBytes }) : '') + footer
}

/** A job that passes must not hide what it could not judge. */
function annotateGaps({ results, interrupted }: Results): void {
  if (interrupted) annotate('warning', INTERRUPTED)
  for (const reason of reasonsNotJudged(results).slice(0, MAX_REASONS)) {
    annotate('warning', `Not judged: ${remarkText(reason)}`)
  }
}

function annotateSuspects(job: Job, { results }: Results, level: 'error' | 'warning'): void {
  const workspace = process.env.GITHUB_WORKSPACE!
  const suspects = words
    .worstFirst(results)
    .flatMap((result) =>
      [...(result.verdict === 'slower' ? [result] : []), ...failingMeasures(result)].flatMap(
        ({ suspects: own = [], unit }) => own.map((suspect, rank) => ({ result, suspect, rank, unit })),
      ),
    )
    .filter(({ suspect, rank }) => suspect.file && suspect.line && (rank === 0 || suspect.significant))
    .filter(({ suspect }) => !suspect.file!.includes('node_modules/'))
    .sort((a, b) => a.rank - b.rank)
  for (const { result, suspect, unit } of suspects.slice(0, MAX_ANNOTATIONS)) {
    const { line } = about.suspectSpot(suspect)
    // A baseline's files start at the working directory, and a commit's at the repository's root.
    const local = join(job.request.cwd, suspect.file!)
    const file = pathInside(
      workspace,
      result.method === 'baseline' && existsSync(local) ? local : resolve(workspace, suspect.file!),
    )
    const facts = [about.suspectCosts(suspect, unit), suspect.via && `mostly in ${suspect.via}`]
    const message = [
      `${about.suspectName(suspect)} adds ${about.suspectChange(suspect)} to ${result.name} (${facts.filter(Boolean).join(', ')}).`,
      ...(suspect.causes ?? []).map((cause) => cause.message),
    ].join(' ')
    annotate(level, message, { title: `${result.name} ${words.finding(result)}`, file, line })
  }
}

/** A comment that cannot be made never fails the job: the summary says the same. */
async function comment(event: Event, marker: string, body: string): Promise<void> {
  try {
    const number = await findPullRequest(event)
    if (number !== undefined) await upsertComment(number, marker, body)
    else if (event.workflow_run)
      log('No open pull request has the measured commit as its head, so there is no comment.')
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
  }
}
