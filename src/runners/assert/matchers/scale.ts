import { serialize } from 'node:v8'
import { place } from '../../../../reporters/words/verdicts.js'
import { HotdiffError } from '../../../errors.js'
import { MILLISECOND } from '../../../io/clock.js'
import { printable } from '../../../io/printable.js'
import { amount, count } from '../../../io/quantities.js'
import type { Subject } from '../../../agent/calls/caller.js'
import { withoutInlining } from '../../../agent/calls/recompile.js'
import { Functions } from '../../../run/functions.js'
import { blame } from '../../../verdict/blame/blame.js'
import { mean, median, sum } from '../../../verdict/summary.js'
import { line } from '../failure-text.js'
import { parseComplexity } from '../limits.js'
import type { ScaleOptions } from '../options.js'
import type { Outcome, Settings } from '../outcome.js'

/**
 * CPU caches and garbage collection make code grow a little faster than its complexity, so this extra power of n is
 * allowed.
 */
const TOLERATED_POWER = 0.4
const FEWEST_ROUNDS = 3
const TURN = 8 * MILLISECOND

type Scaling = Omit<Settings, 'setup'> & ScaleOptions

/** A limit on how the cost of a call grows with the size of its input. */
export async function scaleAtMost(
  fn: Subject['fn'],
  complexity: unknown,
  settings: Scaling,
): Promise<Outcome> {
  const allowed = parseComplexity(complexity)
  const sizes = checkedSizes(settings.sizes)
  const time = settings.budget * MILLISECOND
  const subjects: Subject[] = []
  for (const size of sizes) subjects.push(await subjectAt(fn, size, settings.setup))
  const functions = new Functions(subjects, settings.signal)
  // The sizes take turns, so that changes in the machine's speed affect all of them equally.
  const medianCosts = async (share: number): Promise<number[]> => {
    const rounds = await functions.read({
      each: TURN,
      fewest: FEWEST_ROUNDS,
      most: Infinity,
      time: share * time,
    })
    return sizes.map((_, at) => median(rounds.map((round) => Math.max(1, round[at].values.time))))
  }
  const excessOf = (costs: number[]): number =>
    slope(
      sizes.map(Math.log),
      costs.map((cost, at) => Math.log(cost / allowed(sizes[at]))),
    )

  await functions.warmUp(0.08 * time)
  let costs = await medianCosts(0.2)
  if (excessOf(costs) > TOLERATED_POWER) costs = await medianCosts(0.25)
  const pass = excessOf(costs) <= TOLERATED_POWER

  const power = slope(sizes.map(Math.log), costs.map(Math.log))
  const limits = sizes.map((size) => (costs[0] * allowed(size)) / allowed(sizes[0]))
  const table = sizes.map((size, at) =>
    line(count(size), amount(costs[at], 'nanoseconds'), amount(limits[at], 'nanoseconds')),
  )
  const culprit = pass ? [] : await nameCulprit(subjects, costs.at(-1)! / limits.at(-1)!, settings)
  const heading = line('Size', 'Each call', `If it grew like ${String(complexity)}`)
  return {
    pass,
    expectation: `the cost to grow no faster than ${printable(String(complexity))}`,
    details: [`It grows like n^${power.toFixed(2)}.`, ...culprit, '', heading, ...table].join('\n'),
    warnings: [],
  }
}

export function checkedSizes(given: unknown): number[] {
  const valid =
    Array.isArray(given) && given.every((size) => typeof size === 'number' && size >= 1 && size < Infinity)
  const sizes = valid ? [...new Set(given as number[])].sort((a, b) => a - b) : []
  if (sizes.length >= 2 && sizes.at(-1)! >= 4 * sizes[0]) return sizes
  throw new HotdiffError(
    'bad-option',
    'Give sizes of which the largest is at least four times the smallest, such as sizes: [1000, 4000, 16000].',
  )
}

/** An input of plain data that the call does not modify is made once. Any other input is made again for each call. */
async function subjectAt(fn: Subject['fn'], size: number, setup: Scaling['setup']): Promise<Subject> {
  const input = setup ? await setup(size) : size
  const before = fingerprint(input)
  await fn(input as never)
  const reusable = before !== undefined && fingerprint(input)?.equals(before)
  return reusable ? { fn, input } : { fn, setup: () => setup!(size) }
}

function fingerprint(input: unknown): Buffer | undefined {
  const kind = typeof input === 'object' ? (input?.constructor?.name ?? 'Object') : 'Object'
  // A set-up that returns nothing works by side effects, and a class instance may have private state.
  if (input === undefined || !/^(Object|Map|Set|Buffer|\w*Array)$/.test(kind)) return undefined
  try {
    return serialize(input)
  } catch {
    return undefined
  }
}

function slope(xs: number[], ys: number[]): number {
  const [x0, y0] = [mean(xs), mean(ys)]
  return sum(xs.map((x, at) => (x - x0) * (ys[at] - y0))) / sum(xs.map((x) => (x - x0) ** 2))
}

/** Finds the function that grows too fast, by comparing the profiles of the smallest and the largest size. */
async function nameCulprit(subjects: Subject[], ratio: number, settings: Scaling): Promise<string[]> {
  const ends = new Functions([subjects[0], subjects.at(-1)!], settings.signal)
  const each = 0.07 * settings.budget * MILLISECOND
  const [[small, large]] = await withoutInlining(async () => {
    await ends.warmUp(each)
    // V8's profiler resolves its symbols fastest.
    return ends.read({ each, sampling: { ...settings, sampler: settings.sampler ?? 'v8' } })
  })
  const [suspect] = blame([{ base: small.profile!, head: large.profile! }], { ratio, baseCost: 1 })
  if (!suspect) return []
  const { frame } = suspect.traced
  const via = suspect.via ? `, mostly in ${suspect.via}` : ''
  return [printable(`What grows too fast: ${frame.symbol}  ${place(frame)}${via}`)]
}
