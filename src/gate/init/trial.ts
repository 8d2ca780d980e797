// Compares the working tree with itself, to show which benchmarks exist, how noisy they are, and how long they take.
import type { CheckoutOptions } from '../../checkout/checkout.js'
import { loadSuite } from '../../config/suite.js'
import { TimePlan } from '../../plan/time-plan.js'
import { patternsOf } from '../../plan/selection.js'
import type { CompareOptions, Progress } from '../../run/options.js'
import { isJudged } from '../../store/results/judged.js'
import { ENOUGH_PAIRS } from '../../verdict/constants.js'
import { marginsOf, ratioOf } from '../../verdict/paired/sequential.js'
import type { Comparison } from '../../verdict/result.js'
import { mean } from '../../verdict/summary.js'
import type { Measured } from '../session/commands.js'
import { compareSuite, ITSELF } from '../suite.js'

const MOST_COMMANDS = 3
const MOST_PAIRS = 1000

export interface SelfComparison extends Measured {
  /** The names of all benchmarks in the commands that were tried. `others` counts the commands that were not. */
  names: string[]
  others: number
  /**
   * For each judged result: one pair's standard deviation as a fraction, and whether the default time gives a
   * verdict.
   */
  noise: { name: string; spread: number; isDecided: boolean }[]
  /** Milliseconds to install and build, to find what a change reaches, to judge one benchmark, and to judge all. */
  forecast: Record<'setUp' | 'survey' | 'one' | 'all', number>
}

/** This installs and builds the project, as any comparison does. */
export async function compareWithItself(
  cwd: string,
  {
    onStep,
    onProgress,
    budget,
  }: Required<Pick<CompareOptions, 'budget' | 'onProgress'>> & Pick<CheckoutOptions, 'onStep'>,
): Promise<SelfComparison> {
  const { project, benchmarks } = await loadSuite({ cwd, onFound: onStep })
  const tried = benchmarks.slice(0, MOST_COMMANDS)
  const spent = { 'setting up': 0, 'warming up': 0, measuring: 0, 'finding the cause': 0 }
  let [phase, since]: [keyof typeof spent, number] = ['setting up', performance.now()]
  const enter = (next: Progress['phase']): void => {
    spent[phase] += performance.now() - since
    ;[phase, since] = [next, performance.now()]
  }
  const settings = tried.map((benchmark) => ({
    ...benchmark,
    // The sides are identical, so without this every benchmark would be skipped.
    all: true,
    aim: 'noise' as const,
    precision: undefined,
    budget: budget / tried.length,
    suiteSize: tried.length,
    ...(tried.length < benchmarks.length && { mayNotMatch: patternsOf(benchmark) }),
    onProgress(progress: Progress): void {
      enter(progress.phase)
      onProgress(progress)
    },
  }))
  const measured = await compareSuite(ITSELF, undefined, settings, { ...project, onStep })
  enter('measuring')

  const { results, leftOut = [] } = measured
  const names = [...results, ...leftOut.filter(({ reason }) => reason === 'not-chosen')].map(
    ({ name }) => name,
  )
  const judged = results.filter((result) => isJudged(result) && result.pairs > 1)
  const pairTime =
    spent.measuring /
    Math.max(
      1,
      results.reduce((total, { pairs }) => total + pairs, 0),
    )
  const usual = (count: number): number => new TimePlan(benchmarks[0].budget, count, () => 0, 0).usual
  const times = judged.map((result) => pairTime * pairsToPass(result))
  const one = judged.length > 0 ? mean(times.map((time) => Math.min(time, usual(1)))) : usual(1)
  return {
    ...measured,
    names,
    others: benchmarks.length - tried.length,
    noise: judged.map(({ name, observations }, at) => ({
      name,
      spread: ratioOf(observations).spread,
      isDecided: times[at] <= usual(1),
    })),
    forecast: {
      setUp: spent['setting up'],
      survey: spent['warming up'],
      one,
      all: Math.min(one * names.length, usual(names.length)),
    },
  }
}

/** The number of pairs after which unchanged code would be called `same`. */
function pairsToPass({ observations, threshold, confidence }: Comparison): number {
  const { spread } = ratioOf(observations)
  let pairs = ENOUGH_PAIRS
  while (
    pairs < MOST_PAIRS &&
    marginsOf(pairs, spread, { threshold, confidence, suiteSize: 1 }).own > Math.log(1 + threshold)
  )
    pairs++
  return pairs
}
