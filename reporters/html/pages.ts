import type { Diff } from '../../src/analyze/diff.js'
import type { Report } from '../../src/analyze/report.js'
import { warningText } from '../../src/errors.js'
import type { Bisection } from '../../src/gate/bisect.js'
import { amount, plural, share } from '../../src/io/quantities.js'
import type { Profile } from '../../src/profile/model.js'
import type { History } from '../../src/store/history/entry.js'
import { trendsOf, type Trends } from '../../src/store/history/trend.js'
import { runVerdict } from '../../src/store/results/judged.js'
import type { Comparison, Results } from '../../src/verdict/result.js'
import { heading, title as commitTitle } from '../words/bisect.js'
import { NO_HISTORY } from '../words/history.js'
import { heapCharts, pairCharts, trendView } from './charts.js'
import { payloadOf, type Payload } from './payload.js'
import { renderPage } from './render.js'
import { comparisonFacts, gainsView, intervalsView, suspectsView } from './verdicts.js'
import { measureRemark, notableMeasures, remarkedMeasures } from '../words/measures.js'
import { profileFacts } from '../words/profiles.js'
import { driftLines } from '../words/drift.js'
import * as suite from '../words/suite.js'
import * as words from '../words/verdicts.js'

/** One self-contained page for a set of verdicts, with charts of `history` if it is given. */
export async function resultsHtml(all: Results, { history }: { history?: History } = {}): Promise<string> {
  return renderPage(resultsView(all, history))
}

/** The page of the comparison that a bisection ended with, headed by the commit that it found. */
export async function bisectionHtml(bisection: Bisection): Promise<string> {
  const found = `${heading(bisection)}: ${bisection.candidates.map(commitTitle).join('; ')}`
  return renderPage({ ...resultsView({ results: [bisection.result] }), alert: found })
}

function resultsView(all: Results, history?: History): object {
  const { results, shard, interrupted } = all
  const sorted = suite.listed(results)
  const [first] = results
  const single = results.length === 1
  // A benchmark that is not slower needs only its row in the table, unless it has stacks or measures to explore.
  const detailed = sorted.filter(
    (result) => single || result.verdict === 'slower' || result.profiles || result.measures,
  )
  const sampled = detailed.filter(({ profiles }) => profiles).length
  const names = new Set(results.map(({ name }) => name))
  const trends = history ? trendsOf(history).trends.filter(({ name }) => names.has(name)) : []
  const lead = single
    ? sorted.flatMap((only) => [words.measurement(only), words.explanation(only)])
    : [words.tally(results), suite.doubt(results)]
  const reasons = single ? [] : suite.reasonsNotJudged(results)
  return {
    title: words.headline(results),
    tone: runVerdict(all),
    subject: single && first.name,
    finding: single ? words.finding(first) : words.headline(results),
    alert: interrupted && suite.INTERRUPTED,
    lead: [
      ...lead,
      ...driftLines(all),
      shard && `Shard ${shard.index} of ${shard.count}: this is part of a suite.`,
    ].filter(Boolean),
    context: suite.commonSides(results)?.join(' → '),
    intervals: intervalsView(sorted, detailed, !single),
    suspects: suspectsView(detailed, !single),
    gains: gainsView(sorted, !single),
    notes: [
      ...sorted.flatMap((result) =>
        (single ? notableMeasures(result) : remarkedMeasures(result)).map(
          (measure) => `${single ? '' : `"${result.name}": `}${measureRemark(measure, result)}`,
        ),
      ),
      ...reasons.map((reason) => `Not judged: ${suite.remarkText(reason)}`),
      ...suite.notMeasuredLines(all),
    ],
    warnings: [...suite.distinctWarnings(results), ...(history?.warnings ?? [])].map(warningText),
    viewLabel: 'Benchmark',
    named: !single,
    views: detailed.map((result) => ({
      name: `${result.name} (${words.verdictLabel(result)})`,
      payload: comparisonPayload(result, sampled),
      charts: [...heapCharts(result), ...pairCharts(result)],
      facts: comparisonFacts(result, !single),
    })),
    trends: trends.map((trend) => trendView(trend, trends)),
  }
}

function comparisonPayload({ profiles, baseline, suspects }: Comparison, among: number): Payload | undefined {
  if (!profiles) return undefined
  return payloadOf(baseline ? [profiles.head] : [profiles.base, profiles.head], {
    among,
    suspects,
    comparable: true,
    opensOnProject: !baseline,
  })
}

/** The page for one profile. */
export async function reportHtml(report: Report, profile: Profile, name: string): Promise<string> {
  const [top] = report.rows
  const samples = `${plural(report.samples, 'sample')} of ${report.event}, ${amount(report.total, report.unit)} in all`
  return renderPage({
    title: `Profile of ${name}`,
    tone: 'plain',
    subject: top?.symbol,
    finding: top ? `takes ${share(top.self, report.total)}` : 'No samples',
    lead: [top ? `That is the largest self cost in ${samples}` : samples],
    context: name,
    warnings: report.warnings.map(warningText),
    views: [{ name, payload: payloadOf([profile]), facts: profileFacts(report) }],
  })
}

/** The page for a baseline profile and newer ones. It has no verdict. */
export async function diffHtml(
  diff: Diff,
  [base, ...others]: readonly Profile[],
  names: readonly string[],
): Promise<string> {
  const title = `${names[0]} → ${names.slice(1).join(', ')}`
  const facts = (at: number): string[] => [
    at === 0 ? 'Before' : 'After',
    [names[at], ...profileFacts(diff.profiles[at]).map((fact) => fact.join(': '))].join(' · '),
  ]
  return renderPage({
    title,
    tone: 'plain',
    finding: title,
    lead: [
      'Two profiles cannot tell a change from noise, so there is no verdict. "hotdiff compare" gives one.',
    ],
    warnings: diff.warnings.map(warningText),
    viewLabel: 'Profile',
    views: others.map((profile, at) => ({
      name: names[at + 1],
      payload: payloadOf([base, profile], {
        among: others.length,
        compute: diff.compute === 'cycles' ? undefined : diff.compute,
      }),
      facts: [facts(0), facts(at + 1)],
    })),
  })
}

export async function historyHtml({ trends, warnings }: Trends): Promise<string> {
  const slower = trends.filter(({ drift }) => drift?.verdict === 'slower').length
  const title =
    slower > 0
      ? `${slower} of ${plural(trends.length, 'benchmark')} slowed over time`
      : `History of ${plural(trends.length, 'benchmark')}`
  return renderPage({
    title,
    tone: slower > 0 ? 'slower' : 'plain',
    finding: title,
    lead: trends.length === 0 && [NO_HISTORY],
    warnings: warnings.map(warningText),
    trends: trends.map((trend) => trendView(trend, trends)),
  })
}
