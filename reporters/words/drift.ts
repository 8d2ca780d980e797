import { clipped } from '../../src/io/printable.js'
import { change, plural } from '../../src/io/quantities.js'
import type { DriftStep, Results } from '../../src/verdict/result.js'
import { inQuotes, type Quote } from './suite.js'
import { intervalText } from './verdicts.js'

const MOST_STEPS = 6
const MAX_SUBJECT = 50

/** A title, then a line for each of the commits that added most. Empty if there is no drift to explain. */
export function driftLines({ drift, results }: Results, quote: Quote = inQuotes): string[] {
  if (!drift || !results.some(({ verdict }) => verdict === 'slower')) return []
  const since = `Of the ${plural(drift.commits, 'commit')} since then`
  if (drift.steps.length === 0) return [`${since}, none stands out.`]
  const line = (step: DriftStep): string =>
    `${change(step.ratio)} in ${quote(step.name)} (${intervalText(step)}): ${commitsText(step, quote)}`
  return [`${since}, these added most:`, ...drift.steps.slice(0, MOST_STEPS).map(line)]
}

function commitsText({ commits }: DriftStep, quote: Quote): string {
  const [first, last] = [commits[0], commits.at(-1)!].map(
    ({ commit, subject }) => commit.slice(0, 7) || subject,
  )
  if (commits.length > 1) return `the ${commits.length} commits from ${first} to ${last}`
  return commits[0].commit ? `${first} ${quote(clipped(commits[0].subject, MAX_SUBJECT))}` : first
}
