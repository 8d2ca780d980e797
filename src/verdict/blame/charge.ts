import { NO_STACK, type Profile } from '../../profile/model.js'
import { isGarbageCollector, isOptimiser, Origin, originsOf, stacksWith } from '../../profile/origin.js'
import { stackCosts, type StackCosts } from '../../profile/stacks.js'
import { sum } from '../summary.js'

interface ChargeOptions {
  /** Selects the libraries whose functions are charged their own cost, as the project's functions are. */
  isOwnLibrary?: (dso: string) => boolean
}

/** A profile's cost, divided among the responsible functions. Start-up and V8's own work may go to none. */
export interface Charges {
  /** By frame id. */
  cost: Float64Array
  /** The part of `cost` that is garbage collection. */
  collection: Float64Array
  /** By stack id: the stack that ends in the function that is charged, or `NO_STACK`. */
  owner: Int32Array
  stacks: StackCosts
}

/**
 * Charges each sample to the innermost function of the project on its stack. If there is none, it goes to a
 * library's function, or else to one of Node's. So built-ins, libraries and garbage collection count against
 * their caller.
 */
export function charge(profile: Profile, { isOwnLibrary }: ChargeOptions = {}): Charges {
  const { parent, frame } = profile.stacks
  const origins = originsOf(profile).map((origin, id) =>
    origin === Origin.library && isOwnLibrary?.(profile.frames[id].dso) ? Origin.project : origin,
  )
  const stacks = stackCosts(profile)
  const collecting = stacksWith(profile, isGarbageCollector)
  const optimising = stacksWith(profile, isOptimiser)
  const owner = new Int32Array(frame.length)
  const cost = new Float64Array(profile.frames.length)
  const collectionCost = new Float64Array(profile.frames.length)
  let backgroundCollection = 0

  for (let stack = 0; stack < owner.length; stack++) {
    const outer = parent[stack] === NO_STACK ? NO_STACK : owner[parent[stack]]
    const toBeat = outer === NO_STACK ? Origin.node : origins[frame[outer]]
    owner[stack] = origins[frame[stack]] >= toBeat ? stack : outer
    // The optimiser's work is not charged to the function that happened to trigger it.
    if (optimising[stack]) owner[stack] = NO_STACK
    const period = stacks.period[stack]
    if (owner[stack] === NO_STACK) {
      if (collecting[stack]) backgroundCollection += period
      continue
    }
    cost[frame[owner[stack]]] += period
    if (collecting[stack]) collectionCost[frame[owner[stack]]] += period
  }

  // The time of the collector's helper threads is divided among the functions that triggered collections.
  const triggered = sum(collectionCost)
  const collection = collectionCost.map((own) => own * (1 + backgroundCollection / (triggered || Infinity)))
  collection.forEach((whole, id) => (cost[id] += whole - collectionCost[id]))
  return { cost, collection, owner, stacks }
}

/** Calls `visit` with the frame ids of each charged function and of each of its nearest charged callers. */
export function forEachNearbyCaller(
  profile: Profile,
  { owner }: Charges,
  visit: (callee: number, caller: number) => void,
): void {
  const { parent, frame } = profile.stacks
  // Inlining can fold a function into its caller's caller.
  const reach = 3
  for (let stack = 0; stack < owner.length; stack++) {
    if (owner[stack] !== stack) continue
    for (let at = stack, step = 0; step < reach && parent[at] !== NO_STACK; step++) {
      at = owner[parent[at]]
      if (at === NO_STACK) break
      if (frame[at] !== frame[stack]) visit(frame[stack], frame[at])
    }
  }
}
