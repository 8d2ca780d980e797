import { addAllocations, stacksOfNodes } from '../../../formats/v8/call-tree.js'
import { frameOf, type ScriptNamer } from '../../../formats/v8/frames.js'
import { quantile, ticksOf } from '../../../formats/v8/timeline.js'
import type { Segment } from '../../../model/segment.cjs'
import type { CpuProfile } from '../../../model/v8.js'
import { ProfileBuilder } from '../../../profile/builder.js'
import { NO_STACK, ThreadState, type Profile } from '../../../profile/model.js'
import { ScriptResolver, type MapSupplier } from '../../../symbols/script.js'
import type { Sampling } from '../../options.js'
import { BlockFinder } from './blocked.js'
import { TickLines } from './tick-lines.js'

/** Builds one profile from the segments of any number of threads and processes. */
export class SegmentConverter {
  builder: ProfileBuilder
  readonly #event: Sampling['event']
  readonly #maps = new Map<string, object>()
  readonly #resolver: ScriptResolver
  readonly #script: ScriptNamer = (...place) => this.#resolver.frame(...place)
  readonly #blocks: BlockFinder
  #lines: TickLines | undefined
  #rows = 0

  constructor({ event, root, addresses }: Sampling & { addresses?: boolean }, maps?: MapSupplier) {
    if (addresses) this.#lines = new TickLines()
    this.#event = event
    this.builder =
      event === 'alloc'
        ? new ProfileBuilder('alloc', 'bytes')
        : new ProfileBuilder(`${event}-clock`, 'nanoseconds')
    this.#resolver = new ScriptResolver(root, (url) => maps?.(url) ?? this.#maps.get(url))
    this.#blocks = new BlockFinder(root, (node) => frameOf(node.callFrame, this.#script))
  }

  add(segment: Segment | undefined): void {
    if (!segment) {
      return this.builder.warn(
        'thread-lost',
        'A thread did not hand over its samples: it was in a long native call, ended as sampling ' +
          'began, or was being sampled by something else. Its cost is missing.',
      )
    }
    const { pid, threadId } = segment
    for (const [url, map] of Object.entries(segment.maps ?? {})) this.#maps.set(url, map)
    const thread = this.builder.thread(
      threadId === 0 ? { pid, tid: pid, comm: 'node' } : { pid, tid: threadId, comm: `worker ${threadId}` },
    )
    if (segment.heap) addAllocations(this.builder, segment.heap, this.#script, { thread })
    if (segment.time) this.#addTime(segment, segment.time, thread)
  }

  build(): Profile {
    Object.assign(this.builder.info, { sampler: 'v8', digests: this.#resolver.digests() })
    const profile = this.builder.build()
    return this.#lines?.addTo(profile) ?? profile
  }

  /** Builds a part of the profile. The next part keeps its warnings. */
  take(): Profile {
    const part = this.build()
    this.builder = new ProfileBuilder(part.event, part.unit)
    for (const { code, message } of part.warnings) this.builder.warn(code, message)
    this.#lines &&= new TickLines()
    this.#rows = 0
    return part
  }

  #addTime(segment: Segment, profile: CpuProfile, thread: number): void {
    const { clockOffset, cpuTime } = segment
    const from = segment.from ?? profile.startTime * 1000 + clockOffset
    const ticks = ticksOf(profile)
      .map(({ node, time }) => ({ node, time: time + clockOffset }))
      .filter(({ time }) => time > from && time <= (segment.to ?? Infinity))
    const gaps = ticks.map(({ time }, index) => time - (ticks[index - 1]?.time ?? from))
    // A worker's first gap is the time that its profiler took to start.
    if (segment.from === undefined && gaps.length > 0) gaps[0] = 0
    const blocked = this.#blocks.find(profile.nodes, ticks, gaps, cpuTime)
    const periods = this.#event === 'wall' ? gaps : cpuPeriods(gaps, blocked, cpuTime)
    const stacks = stacksOfNodes(this.builder, profile.nodes, this.#script)
    const nodes = new Map(this.#lines && profile.nodes.map((node) => [node.id, node]))
    for (const [index, { node, time }] of ticks.entries()) {
      if (periods[index] === 0) continue
      const state = blocked[index] ? ThreadState.blocked : ThreadState.running
      const details = this.#event === 'wall' ? { thread, time, state } : { thread, time }
      this.builder.sample(stacks.get(node) ?? NO_STACK, periods[index], details)
      const leaf = nodes.get(node)
      if (leaf) {
        const frame = frameOf(leaf.callFrame, this.#script)
        this.#lines!.add(this.#rows, leaf, frame, this.builder.frame(frame))
      }
      this.#rows++
    }
  }
}

/**
 * Divides the CPU time among the samples that were running. Long gaps are capped, as they are mostly time off
 * the CPU.
 */
function cpuPeriods(gaps: number[], blocked: Uint8Array, cpuTime = Infinity): number[] {
  const running = gaps.map((gap, index) => (blocked[index] ? 0 : gap))
  const cap = 1.5 * quantile(running.filter(Boolean), 0.5)
  const capped = running.map((gap) => Math.min(gap, cap))
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0)
  const scale = Math.min(Math.max(cpuTime, 0), sum(running)) / (sum(capped) || 1)
  return capped.map((gap) => Math.round(gap * scale))
}
