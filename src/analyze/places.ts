import { NO_STACK, type Frame, type Profile, type Stacks } from '../profile/model.js'
import { StackTable } from '../profile/stack-table.js'
import { locationLines, type SourceLine } from '../symbols/source-lines.js'
import { NO_FRAME } from './histogram.js'

/** A function, or an address in one. */
export interface Place {
  frame: Frame
  /** Index into the profile's locations. */
  location?: number
  source?: Pick<SourceLine, 'file' | 'line'>
  /** The function whose code this is, when it was inlined into `frame`. */
  inlined?: string
}

/** A profile's stacks as a report will see them. `stacks.frame` indexes `places`. */
export interface PlaceTree {
  places: Place[]
  stacks: Stacks
  /** For each sample, its stack. Never `NO_STACK`. */
  leaf: Int32Array
}

/** Builds a tree with one place for each function, and one for samples that have no stack. */
export function functionTree({ frames, stacks, samples }: Profile): PlaceTree {
  const places = [...frames, NO_FRAME].map((frame) => ({ frame }))
  if (!samples.stack.includes(NO_STACK)) return { places, stacks, leaf: samples.stack }
  const extended = (column: Int32Array, last: number): Int32Array => {
    const longer = new Int32Array(column.length + 1).fill(last)
    longer.set(column)
    return longer
  }
  return {
    places,
    stacks: { parent: extended(stacks.parent, NO_STACK), frame: extended(stacks.frame, frames.length) },
    leaf: samples.stack.map((stack) => (stack === NO_STACK ? stacks.frame.length : stack)),
  }
}

/**
 * Builds a tree with one place for each address, with its source line. Falls back on functions without addresses.
 */
export function addressTree(profile: Profile, options: { inline?: boolean; symfs?: string }): PlaceTree {
  const { locations, chains, samples, frames } = profile
  const { places, stacks, leaf } = functionTree(profile)
  if (!locations || !samples.location) return { places, stacks, leaf }
  const lines = locationLines(profile, locations.frame.keys(), options.symfs)
  const paths = Array.from(locations.frame, (index, location) => {
    if (index < 0) return []
    const frame = frames[index]
    const found = lines.get(location) ?? []
    if (!options.inline || found.length < 2) return [places.push({ frame, location, source: found[0] }) - 1]
    return found
      .toReversed()
      .map(
        (source, at) =>
          places.push({ frame, location, source, inlined: at > 0 ? source.symbol : undefined }) - 1,
      )
  })
  const table = new StackTable()
  const enter = (caller: number, location: number): number =>
    paths[location].reduce((stack, place) => table.intern(stack, place), caller)
  const ofStack = copyTree(stacks.parent, (caller, stack) => table.intern(caller, stacks.frame[stack]))
  const ofChain = chains && copyTree(chains.parent, (caller, chain) => enter(caller, chains.location[chain]))
  const copied = (copies: Int32Array, at: number): number => (at < 0 ? NO_STACK : copies[at])
  const leaves = leaf.map((stack, row) => {
    const location = samples.location![row]
    if (location < 0 || locations.frame[location] !== stacks.frame[stack]) return ofStack[stack]
    const chain = samples.chain?.[row] ?? -1
    if (!ofChain || chain < 0) return enter(copied(ofStack, stacks.parent[stack]), location)
    const endsHere = locations.frame[chains.location[chain]] === stacks.frame[stack]
    return enter(copied(ofChain, endsHere ? chains.parent[chain] : chain), location)
  })
  return { places, stacks: table.columns(), leaf: leaves }
}

/** Maps each node of a tree, given what its parent was mapped to. */
function copyTree(parent: Int32Array, copy: (caller: number, node: number) => number): Int32Array {
  const copies = new Int32Array(parent.length)
  for (let node = 0; node < copies.length; node++) {
    copies[node] = copy(parent[node] === NO_STACK ? NO_STACK : copies[parent[node]], node)
  }
  return copies
}

/** For each stack, finds the outermost or innermost call on it whose function matches, or `NO_STACK`. */
export function matchingCalls(
  { places, stacks }: PlaceTree,
  pattern: RegExp,
  outermost: boolean,
): Int32Array {
  const matches = places.map(({ frame }) => pattern.test(frame.symbol))
  return copyTree(stacks.parent, (found, stack) =>
    matches[stacks.frame[stack]] && !(outermost && found !== NO_STACK) ? stack : found,
  )
}

/** Charges each sample to its outermost function that matches. */
export function withoutCallees(tree: PlaceTree, pattern: RegExp): PlaceTree {
  const cut = matchingCalls(tree, pattern, true)
  return { ...tree, leaf: tree.leaf.map((stack) => (cut[stack] === NO_STACK ? stack : cut[stack])) }
}

/** Keeps each sample's innermost frame and its nearest callers that pass the test, up to `depth` frames in all. */
export function withCallers(tree: PlaceTree, depth: number, passes: (frame: Frame) => boolean): PlaceTree {
  const { parent, frame } = tree.stacks
  const kept = tree.places.map((place) => passes(place.frame))
  const table = new StackTable()
  const copies = new Int32Array(parent.length).fill(NO_STACK)
  const leaf = tree.leaf.map((stack) => {
    if (copies[stack] !== NO_STACK) return copies[stack]
    const path = [frame[stack]]
    for (let at = parent[stack]; at !== NO_STACK && path.length < depth; at = parent[at]) {
      if (kept[frame[at]]) path.push(frame[at])
    }
    return (copies[stack] = path.reduceRight((caller, place) => table.intern(caller, place), NO_STACK))
  })
  return { places: tree.places, stacks: table.columns(), leaf }
}

export function sourceOf({ source, frame: { file, line } }: Place): Place['source'] {
  return source ?? (file !== undefined && line !== undefined ? { file, line } : undefined)
}

/** As in perf, a native source file is shown by its base name. A script keeps its project-relative path. */
export function sourceFile(place: Place, full = false): string {
  const file = sourceOf(place)?.file ?? place.frame.file ?? ''
  return full || place.frame.file ? file : file.slice(file.lastIndexOf('/') + 1)
}

export function sourceLine(place: Place, full = false): string {
  const source = sourceOf(place)
  return source ? `${sourceFile(place, full)}:${source.line}` : place.frame.symbol
}

export function addressText(offset: number): string {
  return `0x${BigInt.asUintN(64, BigInt(Math.trunc(offset))).toString(16)}`
}
