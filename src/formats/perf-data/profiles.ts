import type { Warning } from '../../errors.js'
import type { Binary, Chains, Locations } from '../../profile/addresses.js'
import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, type Frame, type Profile, type ProfileInfo, type Samples } from '../../profile/model.js'
import { AddressIndex } from '../../symbols/address-index.js'
import type { Input, SymbolOptions } from '../format.js'
import { TRACEPOINT, type PerfEvent } from './event.js'
import { Field, RecordType } from './layout.js'
import { Namer } from './namer.js'
import { registerNames } from './registers.js'
import type { Replay } from './replay.js'

const LISTED_DSOS = 5

/** A profile for each event that has samples. They share their frames, stacks and addresses. */
export function profilesOf(replay: Replay, input: Input, options: SymbolOptions): Profile[] {
  const { machine, locator, features } = replay
  for (const image of [machine.kernelImage, ...locator.images])
    image.buildId ??= features.buildIds.get(image.path)
  const namer = new Namer(machine, features.header, input.path, options)
  const builder = new ProfileBuilder('', '')
  const locations = namedLocations(replay, namer, builder)
  const chains = replay.samples.chains.take()
  const chainStacks = stacksOf(chains, locations, builder)
  const sampled = replay.events.all.flatMap((event) => {
    const table = replay.samples.tables.get(event)
    if (!table) return []
    const samples = withStacks(table.take(), chains, chainStacks, locations, builder)
    return [{ event, samples, threads: table.threads }]
  })

  const { frames, stacks } = builder.build()
  const shared: Partial<Profile> = {
    locations,
    binaries: locator.images.map(binaryOf),
    tasks: machine.tasks(),
  }
  if (chains.parent.length > 0) shared.chains = chains
  const branches = replay.samples.branches()
  if (branches) shared.branches = branches
  const blobs = replay.samples.blobs.take()
  if (blobs) shared.blobs = blobs
  return sampled.map(({ event, samples, threads }) => {
    const info = infoOf(event, replay)
    const warnings = warningsOf(event, info, replay, namer, input.name)
    return {
      ...shared,
      event: event.name,
      unit: event.unit,
      frames,
      stacks,
      threads,
      samples,
      info,
      warnings,
    }
  })
}

function namedLocations({ locator }: Replay, namer: Namer, builder: ProfileBuilder): Locations {
  const binary = locator.binary.take(locator.length)
  const offset = locator.offset.take(locator.length)
  const ids = new Map<Frame, number>()
  const frame = new Int32Array(binary.length)
  // A namer is fastest with sorted offsets. Sorting by the low 32 bits is enough for that, and much faster.
  const order = new AddressIndex(new Float64Array(new Uint32Array(offset)))
  let [last, id]: [Frame | undefined, number | undefined] = [undefined, undefined]
  for (let rank = 0; rank < order.length; rank++) {
    const location = order.at(rank)
    const owner = binary[location] < 0 ? undefined : locator.images[binary[location]]
    const address = owner?.kind === 'module' ? locator.moduleAddresses.get(location) : undefined
    const named = namer.frame(owner, offset[location], address)
    if (named !== last) id = ids.get((last = named))
    if (id === undefined) ids.set(named, (id = builder.frame(named)))
    frame[location] = id
  }
  return { frame, binary, offset }
}

function stacksOf({ parent, location }: Chains, { frame }: Locations, builder: ProfileBuilder): Int32Array {
  const stacks = new Int32Array(parent.length)
  for (let chain = 0; chain < stacks.length; chain++) {
    stacks[chain] = builder.stack(
      parent[chain] < 0 ? NO_STACK : stacks[parent[chain]],
      frame[location[chain]],
    )
  }
  return stacks
}

/** Adds each sample's stack. As in perf, it ends in the sampled function, even if the call chain lacks that. */
function withStacks(
  samples: Omit<Samples, 'stack'>,
  chains: Chains,
  chainStacks: Int32Array,
  { frame }: Locations,
  builder: ProfileBuilder,
): Samples {
  const stack = new Int32Array(samples.length)
  /** For each frame, the id plus one of the stack that holds only that frame. */
  const alone = new Int32Array(frame.reduce((most, id) => Math.max(most, id + 1), 0))
  for (let row = 0; row < stack.length; row++) {
    const leaf = frame[samples.location![row]]
    const chain = samples.chain ? samples.chain[row] : -1
    if (chain < 0) stack[row] = (alone[leaf] ||= builder.stack(NO_STACK, leaf) + 1) - 1
    else if (frame[chains.location[chain]] === leaf) stack[row] = chainStacks[chain]
    else stack[row] = builder.stack(chainStacks[chain], leaf)
  }
  return { ...samples, stack }
}

function binaryOf({ path, buildId, label }: Binary): Binary {
  return { path, ...(buildId && { buildId }), ...(label && { label }) }
}

function infoOf(event: PerfEvent, { features, counts }: Replay): ProfileInfo {
  const seen = Object.entries(RecordType).filter(([, type]) => counts[type] > 0)
  const info: ProfileInfo = {
    header: {
      ...features.header,
      [event.frequency ? 'sample frequency' : 'sample period']: String(event.period),
      ...Object.fromEntries(
        Array.from(event.threadCounts, ([thread, count]) => [`count in ${thread}`, String(count)]),
      ),
    },
    records: Object.fromEntries(seen.map(([name, type]) => [name, counts[type]])),
    lost: Math.max(event.lostRecords, event.lostSamples),
  }
  const format = event.type === TRACEPOINT ? features.tracepoints.get(event.config) : undefined
  if (format) info.tracepoint = format
  if (event.fields & Field.interruptRegisters)
    info.registers = registerNames(event.interruptMask, features.header.arch ?? '')
  if (features.topology.length > 0) info.topology = features.topology
  if (features.span?.[0]) info.span = features.span
  if (event.group) info.group = event.group.map((member) => member.name)
  return info
}

function warningsOf(
  event: PerfEvent,
  info: ProfileInfo,
  replay: Replay,
  namer: Namer,
  name: string,
): Warning[] {
  const warnings: Warning[] = []
  const warn = (code: string, message: string): number => warnings.push({ code, message })
  if (info.lost) {
    warn(
      'lost-samples',
      `perf lost ${info.lost} samples of ${event.name} in ${name}. Record with a lower -F or a larger -m.`,
    )
  }
  if (replay.samplesWithoutEvent > 0)
    warn(
      'skipped-samples',
      `${replay.samplesWithoutEvent} samples in ${name} belong to no event, and were skipped.`,
    )
  if (replay.features.damaged)
    warn('damaged-header', `Part of the header of ${name} is damaged, and was skipped.`)
  if (event.fields & Field.userStack) {
    warn(
      'no-user-stacks',
      `${name} was recorded with --call-graph dwarf, and its user stacks are not unwound. Self costs are right; for callers, read the output of "perf script".`,
    )
  }
  if (replay.counts[RecordType.CALLCHAIN_DEFERRED] > 0) {
    warn(
      'no-user-stacks',
      `${name} has deferred call chains, which are not joined. Self costs are right; for callers, read the output of "perf script".`,
    )
  }
  if (namer.unnamed.size > 0) {
    const dsos = [...namer.unnamed]
    const more = dsos.length > LISTED_DSOS ? ` and ${dsos.length - LISTED_DSOS} more` : ''
    warn(
      'no-symbols',
      `No symbols for ${dsos.slice(0, LISTED_DSOS).join(', ')}${more}: the files that ${name} recorded are missing here, or differ. Convert it on the machine that recorded it, or unpack its "perf archive" into ~/.debug.`,
    )
  }
  return warnings
}
