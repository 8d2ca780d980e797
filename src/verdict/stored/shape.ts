// A "shape" summarises several sampled runs: the total cost, and how it is divided among functions and calls.
// A baseline stores one.
import { metricOf } from '../../model/metric.js'
import type { SoloReading } from '../../model/solo.js'
import { frameKey } from '../../profile/builder.js'
import type { Frame, Profile, SamplerName } from '../../profile/model.js'
import { NO_STACK } from '../../profile/model.js'
import { isGarbageCollector, isSystemLibrary, stacksWith } from '../../profile/origin.js'
import { charge } from '../blame/charge.js'
import { mean, median, sum, variance } from '../summary.js'

/** One sampled run. Costs are per operation. */
export interface ShapeRun {
  profile: Profile
  cost: number
  /** Nanoseconds spent blocked. */
  waiting: number
  /**
   * Nanoseconds that a fixed workload took at the time, which measures the machine's speed. Absent for exact
   * metrics.
   */
  reference?: number
}

/** Converts a sampled reading. Its `cost` is the quantity that the samples measure. */
export function runOf({ values, profile, reference }: SoloReading): ShapeRun {
  const { name, exact } = metricOf(profile!)
  if (exact) return { profile: profile!, cost: values[name]!, waiting: 0 }
  const { time, cpu = time, waiting = 0 } = values
  return {
    profile: profile!,
    reference,
    ...(profile!.event === 'wall-clock' ? { cost: time, waiting: 0 } : { cost: cpu, waiting }),
  }
}

export interface FunctionCost extends Frame {
  /** Its own cost per operation, with the built-ins that it called. */
  cost: number
  /** The standard deviation of `cost` over runs, once each run is scaled to the same total. */
  spread: number
  /** The part of `cost` spent in the C library or the kernel. Not stored. */
  system?: number
}

/** A node of the call tree. A parent comes before its children. */
export interface Call {
  parent: number
  /** Index into `functions`. */
  function: number
  cost: number
}

/** Where the cost of a workload goes, over several runs. Costs are per operation. */
export interface Shape {
  event: string
  unit: string
  sampler: SamplerName
  runs: number
  samples: number
  /** The median run's cost, and the standard deviation between runs. */
  cost: number
  spread: number
  /** The part of `cost` that samples account for. */
  sampled: number
  /** The least that any run spent blocked. */
  waiting: number
  reference?: number
  functions: FunctionCost[]
  calls: Call[]
  /** A hash of each library file, by `dso`. */
  digests: Record<string, string>
}

/** A stored shape leaves out functions below this share of what was sampled. */
export const SMALLEST_FUNCTION = 0.002

const NATIVE_LIBRARY = /\.(so|node|dylib|dll)(\.|$)/

/**
 * Summarises runs of the same code. Garbage collection counts only in the total. Its cost depends more on the
 * state of the heap than on the function that it interrupts, and samplers attribute it differently.
 */
export function shapeOf(runs: readonly ShapeRun[]): Shape {
  const functions: FunctionCost[] = []
  const functionIds = new Map<string, number>()
  const tree = new CallTree()
  const functionOf = (frame: Frame): number => {
    const key = frameKey(frame)
    if (!functionIds.has(key)) functionIds.set(key, functions.push({ ...frame, cost: 0, spread: 0 }) - 1)
    return functionIds.get(key)!
  }
  const tallies = runs.map(({ profile }) => tally(profile, functionOf, tree))

  const cost = median(runs.map((run) => run.cost))
  const share = (part: (at: number) => number): number =>
    median(runs.map((run, at) => part(at) / run.cost || 0))
  const owned = cost * share((at) => sum(tallies[at].costs.values()))
  const scales = tallies.map(({ costs }) => owned / (sum(costs.values()) || Infinity))
  functions.forEach((entry, id) => {
    const costs = tallies.map((run, at) => (run.costs.get(id) ?? 0) * scales[at])
    entry.cost = mean(costs)
    entry.spread = Math.sqrt(variance(costs))
    entry.system = mean(tallies.map((run, at) => (run.system.get(id) ?? 0) * scales[at]))
  })
  tallies.forEach(({ calls }, at) =>
    calls.forEach((own, call) => (tree.calls[call].cost += (own * scales[at]) / runs.length)),
  )

  const { event, unit, info } = runs[0].profile
  const references = runs.flatMap((run) => run.reference ?? [])
  const digests = runs.flatMap((run) => Object.entries(run.profile.info.digests ?? {}))
  return {
    event,
    unit,
    sampler: info.sampler ?? 'v8',
    runs: runs.length,
    samples: Math.round(sum(tallies.map((run) => run.samples))),
    cost,
    spread: spreadAround(cost, runs),
    sampled: cost * share((at) => tallies[at].sampled),
    waiting: Math.min(...runs.map((run) => run.waiting)),
    ...(references.length > 0 && { reference: median(references) }),
    functions,
    calls: tree.calls,
    digests: Object.fromEntries(digests.filter(([dso]) => dso.includes('node_modules/'))),
  }
}

/** The spread of the runs' costs. Among five or more, one outlier has a limited effect, as it has on the median. */
function spreadAround(middle: number, runs: readonly ShapeRun[]): number {
  const costs = runs.map((run) => run.cost).sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle))
  const whole = Math.sqrt(variance(costs))
  return costs.length < 5 ? whole : Math.min(whole, 2 * Math.sqrt(variance(costs.slice(0, -1))))
}

/** One run's costs per operation, by function and by call. */
interface Tally {
  costs: Map<number, number>
  system: Map<number, number>
  calls: Map<number, number>
  sampled: number
  samples: number
}

function tally(profile: Profile, functionOf: (frame: Frame) => number, tree: CallTree): Tally {
  const { parent, frame } = profile.stacks
  const operations = profile.info.operations ?? 1
  // An addon's cost goes to its JavaScript caller, which every sampler can see.
  const { owner, stacks } = charge(profile, { isOwnLibrary: (dso) => !NATIVE_LIBRARY.test(dso) })
  const collecting = stacksWith(profile, isGarbageCollector)
  const callOf = new Int32Array(owner.length)
  const result: Tally = {
    costs: new Map(),
    system: new Map(),
    calls: new Map(),
    sampled: stacks.totalPeriod / operations,
    samples: stacks.totalCount,
  }
  for (let stack = 0; stack < owner.length; stack++) {
    const leaf = profile.frames[frame[stack]]
    const outer = parent[stack] === NO_STACK ? -1 : callOf[parent[stack]]
    // Node's loader and event loop would only lengthen every path.
    const above =
      outer >= 0 && profile.frames[frame[owner[parent[stack]]]].dso.startsWith('node:') ? -1 : outer
    if (owner[stack] === stack) callOf[stack] = tree.enter(above, functionOf(leaf))
    else callOf[stack] = owner[stack] === NO_STACK ? -1 : outer
    const cost = stacks.period[stack] / operations
    if (cost === 0 || callOf[stack] < 0 || collecting[stack]) continue
    const id = tree.calls[callOf[stack]].function
    add(result.calls, callOf[stack], cost)
    add(result.costs, id, cost)
    if (leaf.kind === 'kernel' || (leaf.kind === 'native' && isSystemLibrary(leaf.dso)))
      add(result.system, id, cost)
  }
  return result
}

function add(sums: Map<number, number>, key: number, value: number): void {
  sums.set(key, (sums.get(key) ?? 0) + value)
}

/** A call tree in which recursion returns to the function's first appearance on the path. */
class CallTree {
  readonly calls: Call[] = []
  readonly #ids = new Map<string, number>()

  enter(parent: number, id: number): number {
    const key = `${parent} ${id}`
    let call = this.#ids.get(key)
    if (call !== undefined) return call
    call = parent
    while (call >= 0 && this.calls[call].function !== id) call = this.calls[call].parent
    if (call < 0) call = this.calls.push({ parent, function: id, cost: 0 }) - 1
    this.#ids.set(key, call)
    return call
  }
}

export function isUnchangedLibrary(dso: string, base: Shape, head: Shape): boolean {
  return base.digests[dso] !== undefined && base.digests[dso] === head.digests[dso]
}

/** For each call, its own value and those of all the calls beneath it. */
export function sumBeneath(calls: readonly Call[], valueOf: (call: Call) => number): number[] {
  const sums = calls.map(valueOf)
  for (let at = calls.length - 1; at >= 0; at--) if (calls[at].parent >= 0) sums[calls[at].parent] += sums[at]
  return sums
}
