// `hotdiff drift`: compares with an older commit, and finds the commits since then that added the most cost.
import { resolve } from 'node:path'
import { DEEPEN, openRepository, shortName, type Commit } from '../../checkout/git/repository.js'
import { askGit } from '../../checkout/git/run.js'
import type { Prepared, Project, ProjectOptions } from '../../checkout/project.js'
import type { Benchmark } from '../../config/benchmark.js'
import { HotdiffError } from '../../errors.js'
import { patternsOf } from '../../plan/selection.js'
import type { Comparison, DriftStep } from '../../verdict/result.js'
import { commitsBetween, skipReason, type NamedCommit } from '../commit-range.js'
import { measurePair } from '../pair.js'
import type { Measured } from '../session/commands.js'
import { measureSuite, withCheckouts } from '../suite.js'
import { largestSteps } from './search.js'

type Size = Omit<DriftStep, 'commits'>

const MOST_FOLLOWED = 3
/** The precision of each step: this share of the whole slowdown, but no finer than `finest`. */
const PRECISION = { share: 1 / 6, finest: 0.02 }
/** The steps only rank commits and never fail a run, so a lower confidence is enough. */
const STEP_CONFIDENCE = 0.95
const UNCOMMITTED: NamedCommit = { commit: '', subject: 'the uncommitted edits' }

/** `since` defaults to the last tag before the head, and `head` to the working tree. */
export async function drift(
  since: string | undefined,
  head: string | undefined,
  benchmarks: Benchmark[],
  options: ProjectOptions,
): Promise<Measured> {
  const base = since ?? (await lastTag(resolve(options.cwd ?? '.'), head ?? 'HEAD'))
  return withCheckouts(base, head, benchmarks, options, async (project, sides) => {
    const line = await lineBetween(project, sides, head === undefined)
    const measured = await measureSuite(project, sides, benchmarks)
    const followed = followedIn(measured.results)
    if (followed.length === 0 || measured.interrupted) return measured

    for (const side of sides) side.release()
    const points = [sides[0].revision, ...line.map(pointOf)]
    const [{ name, ratio, interval }] = followed
    const steps = await largestSteps<Size>(
      { from: 0, to: line.length, size: { name, ratio, interval } },
      async (from, to) => {
        const labels = [from, to].map((at) => points[at]?.label ?? 'the working tree')
        options.onStep?.(`Measuring from ${labels[0]} to ${labels[1]}`)
        const size = await project
          .prepare([points[from], points[to]], sides[1].revision)
          .then((pair) =>
            sizeOf(project, pair, benchmarks, followed).finally(() => pair.forEach((side) => side.release())),
          )
          .catch(skipReason)
        if (typeof size !== 'string') return size
        options.onStep?.(`Skipping ${labels[1]}: ${size}`)
        return undefined
      },
    )
    const named = steps.map(({ from, to, size }) => ({ commits: line.slice(from, to), ...size }))
    return { ...measured, drift: { commits: line.filter(({ commit }) => commit).length, steps: named } }
  })
}

export async function lastTag(cwd: string, head: string): Promise<string> {
  const { root, shallow } = await openRepository(cwd)
  const tag = await askGit(root, ['describe', '--tags', '--abbrev=0', '--end-of-options', `${head}^`])
  if (tag) return tag
  throw new HotdiffError(
    'no-base',
    `No tag comes before ${head}. Name the commit to measure from, as in "hotdiff drift v1.2.0".${shallow ? ` ${DEEPEN}` : ''}`,
  )
}

function pointOf({ commit }: NamedCommit): Commit | undefined {
  return commit ? { commit, label: shortName(commit) } : undefined
}

/** The first-parent history between the sides, oldest first. A merge commit stands for its whole branch. */
async function lineBetween(
  project: Project,
  [base, head]: Prepared[],
  isWorkingTree: boolean,
): Promise<NamedCommit[]> {
  const line = isWorkingTree && head.revision.edits.size > 0 ? [UNCOMMITTED] : []
  if (base.revision.commit === head.revision.commit) return line
  const { parents, named } = await commitsBetween(project.repository, base.revision, head.revision)
  for (let commit = head.revision.commit; parents.has(commit); [commit] = parents.get(commit)!)
    line.unshift(named(commit))
  return line
}

/** Chooses the benchmarks to follow through history: the slowest one for each leading suspect. */
function followedIn(results: Comparison[]): Comparison[] {
  const causeOf = ({ suspects: [first], name }: Comparison): string =>
    first ? `${first.symbol} ${first.dso}` : name
  return results
    .filter(({ verdict }) => verdict === 'slower')
    .sort((a, b) => Number(a.reportOnly ?? false) - Number(b.reportOnly ?? false) || b.ratio - a.ratio)
    .filter((result, at, all) => all.findIndex((other) => causeOf(other) === causeOf(result)) === at)
    .slice(0, MOST_FOLLOWED)
}

/** The largest change among the followed benchmarks. */
async function sizeOf(
  project: Project,
  sides: Prepared[],
  benchmarks: Benchmark[],
  followed: Comparison[],
): Promise<Size> {
  const precision = Math.max(PRECISION.finest, PRECISION.share * Math.min(1, followed[0].ratio - 1))
  const sizes: Size[] = []
  for (const [index, benchmark] of benchmarks.entries()) {
    const prefix = benchmark.isPrefixed ? `${benchmark.name}: ` : ''
    const own = followed.filter(({ name }) => name.startsWith(prefix) || name === benchmark.name)
    if (own.length === 0) continue
    const only = own.map(({ name }) => (name.startsWith(prefix) ? name.slice(prefix.length) : name))
    const { results, failures } = await measurePair(project, project.benchmarks[index], sides, {
      ...benchmark,
      aim: 'size',
      only,
      precision,
      confidence: STEP_CONFIDENCE,
      suiteSize: 1,
      // An older commit may not have the benchmark that a pattern names.
      mayNotMatch: patternsOf(benchmark),
    })
    benchmark.signal?.throwIfAborted()
    if (failures.length > 0) throw failures[0]
    for (const { name, ratio, interval, notJudged } of results)
      if (!notJudged) sizes.push({ name: own[only.indexOf(name)]?.name ?? name, ratio, interval })
  }
  if (sizes.length === 0)
    throw new HotdiffError('nothing-to-compare', 'None of the slower benchmarks was judged there.')
  return sizes.reduce((a, b) => (b.ratio > a.ratio ? b : a))
}
