// Annotations, which GitHub shows beside the lines of a pull request's diff and on the run's page.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { effectsLine } from '../../reporters/words/brief.js'
import { byCause } from '../../reporters/words/causes.js'
import { INTERRUPTED, reasonsNotJudged, remarkText } from '../../reporters/words/suite.js'
import * as about from '../../reporters/words/suspects.js'
import * as words from '../../reporters/words/verdicts.js'
import { pathInside } from '../checkout/git/repository.js'
import type { Results } from '../verdict/result.js'
import type { Job } from './job.js'
import { annotate } from './runner.js'

/** GitHub shows ten annotations of each level for a step, and the verdict takes one of them. */
const MAX_ANNOTATIONS = 9
const MAX_REASONS = 3
const MAX_NAMED = 5

/** Warns about benchmarks that got no verdict, so that a passing job does not hide them. */
export function annotateGaps({ results, interrupted }: Results): void {
  if (interrupted) annotate('warning', INTERRUPTED)
  for (const reason of reasonsNotJudged(results).slice(0, MAX_REASONS)) {
    annotate('warning', `Not judged: ${remarkText(reason)}`)
  }
}

export function annotateSuspects(job: Job, { results }: Results, level: 'error' | 'warning'): void {
  const workspace = process.env.GITHUB_WORKSPACE!
  const placed = byCause(results).filter(
    ([{ suspect }]) => suspect?.file && suspect.line && !suspect.file.includes('node_modules/'),
  )
  for (const effects of placed.slice(0, MAX_ANNOTATIONS)) {
    const [{ result, measure }] = effects
    const [suspect, { unit }] = [effects[0].suspect!, measure ?? result]
    const { line } = about.suspectSpot(suspect)
    // Paths in a baseline are relative to the working directory. Paths in a comparison of commits are relative to the
    // repository's root.
    const local = join(job.request.cwd, suspect.file!)
    const file = pathInside(
      workspace,
      result.method === 'baseline' && existsSync(local) ? local : resolve(workspace, suspect.file!),
    )
    const facts = [about.suspectCosts(suspect, unit), suspect.via && `mostly in ${suspect.via}`]
    const message = [
      `${about.suspectName(suspect)} adds ${about.suspectChange(suspect)} to ${result.name} (${facts.filter(Boolean).join(', ')}).`,
      ...(effects.length > 1 ? [`${effectsLine(effects, MAX_NAMED)}.`] : []),
      ...(suspect.causes ?? []).map((cause) => cause.message),
    ].join(' ')
    annotate(words.exemptionOf(result) ? 'warning' : level, message, {
      title: `${result.name} ${words.finding(result)}`,
      file,
      line,
    })
  }
}
