// Finds the functions that grew between a stored shape and a fresh one. The machine's speed may have changed
// in between, so each function is compared with the others rather than with its own stored time.
import { matchFunctions } from '../../analyze/match.js'
import { traitsOf } from '../../profile/samplers.js'
import { netOfMoves, type Movement } from '../blame/moves.js'
import { tCritical } from '../distributions.js'
import { sum } from '../summary.js'
import { isUnchangedLibrary, SMALLEST_FUNCTION, sumBeneath, type FunctionCost, type Shape } from './shape.js'

interface GrowthRule {
  /** The chance of a false alarm that all the functions share. */
  chance: number
  /** The estimated factor by which this machine is slower than the baseline's. */
  machine: number
  /** Multiplies the allowances: 1 for the same machine and sampler. */
  leniency: number
  /** One side's sampler sees inlined functions, and the other's does not. */
  otherView: boolean
  /** Each side's runs were in one process, so the luck of the JIT and the heap does not average out. */
  oneProcess?: boolean
}

/** Costs are per operation, at the baseline's speed. */
export interface Growth {
  /** Index into the head's functions. */
  function: number
  base: number
  /** The cost that it added, minus any that only moved to it from another function. */
  added: number
  /** The largest `added` that noise could explain. */
  margin: number
}

export interface ShapeChange {
  /** The ratio of head cost to base cost for a function that did not change. */
  scale: number
  /** The net cost that all the functions added, at the baseline's speed. */
  excess: number
  /** The growth of each function's own cost, sorted by how far it exceeds its margin. */
  own: Growth[]
  /** The same for each function's cost including its callees. */
  inclusive: Growth[]
}

/*
 * Runs in one process or in one minute agree better than runs on different days. So whatever spread was
 * measured, a function may vary by this share of its own cost, or by this share of the total.
 */
const VARIATION = { ofItself: 0.4, ofItselfInOneProcess: 0.52, ofWhole: 0.06 }
/** Widens the margin for a library whose code is unchanged, since the JIT is then the likelier cause. */
const UNCHANGED_LIBRARY = 1.8
/** A function that lost less than about this share of its cost has only varied, and has not passed cost on. */
const USUAL_VARIATION = 0.15
/** Sampling noise is known rather than estimated, which is worth this many degrees of freedom. */
const PRIOR_DEGREES = 10
/** Cost can move between a function and the callers up to this many levels above it. */
const CALLER_LEVELS = 3

/** Finds the functions that grew, using those that did not as the measure of the machine's speed. */
export function shapeChange(base: Shape, head: Shape, rule: GrowthRule): ShapeChange {
  const { olds, news, baseIds } = align(base, head, rule.otherView)
  const scale = scaleOf(olds, news, base, head, rule.machine)
  const neighbours = olds.map(() => new Set<number>())
  link(base, (id) => baseIds[id], neighbours)
  link(head, (id) => id, neighbours)

  const stored = new Set(baseIds)
  const movements = olds.map((old, at): Movement => {
    const { symbol, dso } = head.functions[at] ?? old
    const error = Math.hypot(errorOf(old, base), errorOf(news[at], head) / scale)
    const cost = news[at].cost / scale
    // A library has hundreds of functions that are too small to store. If they counted as new, they would add
    // up to an alarm.
    const before = stored.has(at) ? old.cost : Math.min(cost, SMALLEST_FUNCTION * base.sampled)
    return { symbol, dso, base: before, head: cost, error, neighbours: neighbours[at] }
  })
  const whole = sum(olds.map((old) => old.cost))
  // A loss within the usual variation does not count as moved cost, unless a new function has appeared next
  // to it.
  const appeared = (id: number): boolean =>
    movements[id].head > 4 * movements[id].base + (VARIATION.ofWhole * whole) / 2
  const net = netOfMoves(
    movements.map((entry) => ({
      ...entry,
      error:
        rule.otherView || [...entry.neighbours].some(appeared)
          ? 0
          : Math.hypot(entry.error, USUAL_VARIATION * entry.base),
    })),
  )
  // Moved cost carries the noise of the function that it came from.
  const donorsOf = (id: number): Movement[] =>
    net[id] < movements[id].head - movements[id].base - 1e-9 * movements[id].head
      ? [...neighbours[id]]
          .filter((at) => net[at] > movements[at].head - movements[at].base)
          .map((at) => movements[at])
      : []
  const tested = Math.max(1, movements.filter((entry) => entry.head > VARIATION.ofWhole * whole).length)
  const critical = tCritical(rule.chance / (2 * tested), PRIOR_DEGREES + base.runs + head.runs - 2)
  const ofItself = rule.oneProcess ? VARIATION.ofItselfInOneProcess : VARIATION.ofItself
  const growth = (id: number, cost: number, added: number, error: number): Growth => {
    const donors = donorsOf(id)
    const pool = cost - added + sum(donors.map((donor) => donor.head))
    const noise = critical * Math.hypot(error, ...donors.map((donor) => donor.error))
    const variation = rule.leniency * Math.max(ofItself * pool, VARIATION.ofWhole * whole)
    const doubt = isUnchangedLibrary(head.functions[id].dso, base, head) ? UNCHANGED_LIBRARY : 1
    return { function: id, base: cost - added, added, margin: doubt * Math.hypot(noise, variation) }
  }

  // Sum the growth of the functions under each one. Call paths cannot be compared, since inlining changes
  // them.
  const beneath = (valueOf: (id: number) => number): number[] => {
    const sums = sumBeneath(
      head.calls,
      (call) => (valueOf(call.function) * call.cost) / (head.functions[call.function].cost || 1),
    )
    const byFunction = head.functions.map(() => 0)
    head.calls.forEach((call, at) => (byFunction[call.function] += sums[at]))
    return byFunction
  }
  const costs = beneath((id) => movements[id].head)
  const added = beneath((id) => net[id])
  const variances = beneath((id) => movements[id].error ** 2)
  const ranked = (growths: Growth[]): Growth[] =>
    growths.sort((a, b) => b.added - b.margin - (a.added - a.margin))
  return {
    scale,
    excess: sum(movements.map((entry) => entry.head - entry.base)),
    own: ranked(head.functions.map((_, id) => growth(id, movements[id].head, net[id], movements[id].error))),
    inclusive: ranked(
      head.functions.map((_, id) => growth(id, costs[id], added[id], Math.sqrt(variances[id]))),
    ),
  }
}

/** Lists both sides' functions under the same indexes: first the head's, then those that only the base has. */
function align(
  base: Shape,
  head: Shape,
  jsOnly: boolean,
): { olds: FunctionCost[]; news: FunctionCost[]; baseIds: number[] } {
  const absent = (entry: FunctionCost): FunctionCost => ({ ...entry, cost: 0, spread: 0 })
  // V8's profiler sees no native function.
  const shared = (entry: FunctionCost): FunctionCost =>
    jsOnly && entry.kind === 'native' ? absent(entry) : entry
  const missed = traitsOf(base.sampler).missesKernel ? head.sampled / head.cost - base.sampled / base.cost : 0
  const system = sum(head.functions.map((entry) => entry.system ?? 0))
  const unseen = missed > 0.02 && system > 0 ? Math.min(1, (missed * head.cost) / system) : 0

  const news = head.functions.map((entry) =>
    shared({ ...entry, cost: entry.cost - unseen * (entry.system ?? 0) }),
  )
  const olds = head.functions.map(absent)
  const baseIds = base.functions.map(() => -1)
  matchFunctions(base.functions, head.functions, { renamedFiles: true }).forEach((old, at) => {
    if (old >= 0) baseIds[old] = at
  })
  base.functions.forEach((entry, id) => {
    if (baseIds[id] < 0) baseIds[id] = news.push(absent(entry)) - 1
    olds[baseIds[id]] = shared(entry)
  })
  return { olds, news, baseIds }
}

/**
 * The standard error of a function's cost. It comes from the spread over runs, but is at least the sampling
 * noise.
 */
function errorOf({ cost, spread }: FunctionCost, shape: Shape): number {
  const sample = shape.sampled / Math.max(1, shape.samples)
  return Math.sqrt(Math.max(spread ** 2 / shape.runs, (cost + sample) * sample))
}

/**
 * The ratio of head to base for unchanged code. It comes from the functions whose ratios are near the
 * weighted median.
 */
function scaleOf(
  olds: FunctionCost[],
  news: FunctionCost[],
  base: Shape,
  head: Shape,
  machine: number,
): number {
  const voters = olds
    .map((old, at) => ({
      old: old.cost,
      new: news[at].cost,
      ratio: news[at].cost / old.cost,
      noise: Math.hypot(errorOf(old, base) / old.cost, errorOf(news[at], head) / news[at].cost),
    }))
    .filter((voter) => voter.old > 0 && voter.new > 0 && voter.noise < 0.6)
    .sort((a, b) => a.ratio - b.ratio)
  if (voters.length === 0) return head.cost / base.cost
  // Cap the weights, so that one function cannot decide the median however much of the run it takes.
  const heaviest = 0.2 * sum(voters.map((voter) => voter.old))
  const weights = voters.map((voter) => Math.min(voter.old, heaviest))
  // A tie goes to the lower ratio, which of two functions is the one that did not grow.
  let remaining = sum(weights) * 0.499
  const middle = voters.find((_, at) => (remaining -= weights[at]) <= 0)!.ratio
  const agreeing = voters.filter(
    ({ ratio, noise }) => Math.abs(Math.log(ratio / middle)) <= 0.25 + 1.5 * noise,
  )
  const agreed = sum(agreeing.map((voter) => voter.new)) / sum(agreeing.map((voter) => voter.old))
  // If the other functions got cheaper, an unchanged one would seem to grow. The machine's measured speed
  // limits that.
  return Math.max(agreed, machine / (agreeing.length >= 4 ? 1.4 : 1.15))
}

function link({ calls }: Shape, idOf: (id: number) => number, neighbours: Set<number>[]): void {
  for (const call of calls) {
    for (let at = call.parent, step = 0; at >= 0 && step < CALLER_LEVELS; at = calls[at].parent, step++) {
      neighbours[idOf(call.function)].add(idOf(calls[at].function))
      neighbours[idOf(calls[at].function)].add(idOf(call.function))
    }
  }
}
