import { checkBenchmark, type Benchmark } from '../config/benchmark.js'
import { HotdiffError, type Warning } from '../errors.js'
import { Project, type Prepared, type ProjectOptions } from '../checkout/project.js'
import { resolveCommit, shortName, type Commit } from '../checkout/git/repository.js'
import { patternsOf } from '../plan/selection.js'
import { resolveLimits } from '../run/options.js'
import type { Comparison, Verdict } from '../verdict/result.js'
import { commitsBetween, skipReason, type NamedCommit } from './commit-range.js'
import { measurePair } from './pair.js'
import { findFirstBad } from './search.js'
import { asOneResult } from './worst.js'

/** One commit, measured against the good commit. */
interface BisectStep extends NamedCommit {
  /** `skipped` means that the commit does not install, build or run. */
  verdict: Verdict | 'skipped'
  ratio?: number
  reason?: string
}

export interface Bisection {
  /** The first slower commit; null when skipped or inconclusive commits leave several candidates. */
  commit: string | null
  /** Newest first. */
  candidates: NamedCommit[]
  steps: BisectStep[]
  /** The comparison of the newest candidate with the parent of the oldest. */
  result: Comparison
}

/** An inconclusive step gets one more try, with this many times the budget. */
const SECOND_TRY = 3

export async function bisect(
  goodRef: string,
  badRef: string,
  benchmark: Benchmark,
  options: ProjectOptions,
): Promise<Bisection> {
  checkBenchmark(benchmark)
  const project = await Project.open([benchmark], options)
  const { repository } = project
  const good = await resolveCommit(repository, goodRef)
  const bad = await resolveCommit(repository, badRef)
  const { parents, named } = await commitsBetween(repository, good, bad)
  // One wrong verdict would lose the answer, so the confidence must hold for all steps together.
  const settings: Benchmark = {
    ...benchmark,
    timeOnly: true,
    suiteSize: Math.ceil(Math.log2(parents.size)) + 1,
  }
  const measure = async (...sides: Prepared[]): Promise<Comparison> => {
    const measured = await measurePair(project, project.benchmarks[0], sides, settings)
    const first = asOneResult(measured)
    // A commit between the two ends may lack a benchmark that the newest has.
    settings.mayNotMatch = patternsOf(settings)
    // If the command has several benchmarks, the search follows the one that slowed down most.
    if (measured.results.length > 1 && first.verdict === 'slower') settings.only = [first.name]
    if (first.verdict !== 'inconclusive') return first
    options.onStep?.(
      `${sides[1].revision.label} is inconclusive; trying again for ${SECOND_TRY} times as long`,
    )
    const budget = resolveLimits(settings).budget * SECOND_TRY
    return asOneResult(await measurePair(project, project.benchmarks[0], sides, { ...settings, budget }))
  }

  const ends = await project.prepare([good, bad])
  const [oldest, newest] = ends
  const withCommits = async <T>(commits: string[], work: (sides: Prepared[]) => Promise<T>): Promise<T> => {
    const sides = await project.prepare(
      commits.map((commit) => ({ commit, label: shortName(commit) })),
      newest.revision,
    )
    return work(sides).finally(() => sides.forEach((side) => side.release()))
  }
  const steps: BisectStep[] = []
  const measured = new Map<string, Comparison>()
  const note = (commit: string, result: Comparison): void => {
    measured.set(commit, result)
    steps.push({ ...named(commit), verdict: result.verdict, ratio: result.ratio })
    options.onStep?.(`${shortName(commit)} against ${good.label}: ${result.verdict}`)
  }
  try {
    note(bad.commit, await measure(oldest, newest))
    newest.release()
    requireSlower(measured.get(bad.commit)!, good, bad)

    const candidates = await findFirstBad(parents, async (commit, left) => {
      options.onStep?.(`${left} commits left; trying ${shortName(commit)} ${named(commit).subject}`)
      const result = await withCommits([commit], ([side]) => measure(oldest, side)).catch(skipReason)
      if (typeof result === 'string') {
        steps.push({ ...named(commit), verdict: 'skipped', reason: result })
        options.onStep?.(`skipping ${shortName(commit)}: ${result}`)
        return 'unknown'
      }
      note(commit, result)
      return result.verdict === 'inconclusive' ? 'unknown' : result.verdict === 'slower' ? 'bad' : 'good'
    })

    let result = measured.get(candidates[0])!
    const [before] = parents.get(candidates.at(-1)!)!
    if (before !== undefined && before !== good.commit) {
      // Compare with the parent, so that the suspects come from this commit alone.
      const alone = await withCommits([before, candidates[0]], (sides) => measure(...sides)).catch(skipReason)
      if (typeof alone !== 'string') result = alone
      if (result.verdict !== 'slower') result.warnings.push(gradual(candidates[0], good))
    }
    return {
      commit: candidates.length === 1 ? candidates[0] : null,
      candidates: candidates.map(named),
      steps,
      result,
    }
  } finally {
    for (const side of ends) side.release()
  }
}

function gradual(commit: string, good: Commit): Warning {
  const message =
    `${shortName(commit)} is where the slowdown since ${good.label} passes the threshold, but it was not shown ` +
    'to be slower than its parent. The cost may have grown over several commits: try a lower --threshold.'
  return { code: 'gradual-slowdown', message }
}

function requireSlower({ verdict }: Comparison, good: Commit, bad: Commit): void {
  if (verdict === 'slower') return
  const message =
    verdict === 'inconclusive'
      ? `Cannot tell whether ${bad.label} is slower than ${good.label}: the result is inconclusive. Raise --budget.`
      : `${bad.label} is not slower than ${good.label} (the verdict is "${verdict}"), so there is nothing to find. Check the revisions, or lower --threshold.`
  throw new HotdiffError('not-slower', message)
}
