import { ProfileBuilder, type SampleDetails } from '../../profile/builder.js'
import { ENGINE, NO_STACK, ThreadState, type Profile } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import type { JsonFile, JsonReader } from '../json/read.js'
import { fields, isFields, numbers, optionalNumber, text, type Fields } from '../json/shape.js'
import { scriptFrame } from '../script-frame.js'
import { stacksOfNodes } from './call-tree.js'
import { isIdle } from './frames.js'
import { cpuNodesOf } from './nodes.js'
import { quantile, ticksOf, type Tick } from './timeline.js'
import type { CpuNode } from '../../model/v8.js'

/** One row of samples. `period` is in nanoseconds, or is a number of samples if the file has no times. */
type Weighed = Omit<Tick, 'time'> & Pick<SampleDetails, 'time' | 'count'> & { period: number }

/** The profiles that `node --cpu-prof` and DevTools write, as a flat list of nodes or in the old nested layout. */
export const cpuProfileReader: JsonReader = {
  // A .heapprofile also has a `head`, and a heap snapshot also has `nodes`.
  recognises: (top) =>
    isFields(top.head) ? !('selfSize' in top.head) : 'nodes' in top && !('snapshot' in top),
  read: readCpuProfile,
}

function readCpuProfile({ input: { name }, top, cutOff }: JsonFile): Profile[] {
  const nodes = cpuNodesOf(top, cutOff)
  const { rows, timed } = weigh(top, nodes, cutOff)
  // The format holds only time, so a file that hotdiff wrote has its real event and unit in an extra field.
  const own = fields(top.hotdiff, '"hotdiff"')
  const builder = timed
    ? new ProfileBuilder(text(own.event) || 'wall-clock', text(own.unit) || 'nanoseconds')
    : new ProfileBuilder('samples', 'count')
  const perUnit = optionalNumber(own.nanosecondsPerUnit) || 1
  for (const row of rows) row.period /= perUnit
  addCpuSamples(builder, name, nodes, rows)
  return withCpuTime(builder.build())
}

/**
 * V8 samples by the wall clock. This adds a second profile without the idle samples, which is closer to CPU time.
 */
export function withCpuTime(wall: Profile): Profile[] {
  if (wall.event !== 'wall-clock') return [wall]
  const keep = (row: number): boolean => {
    const frame = wall.frames[wall.stacks.frame[wall.samples.stack[row]]]
    return !(frame?.symbol === '(idle)' && frame.dso === ENGINE)
  }
  return [wall, { ...rewriteProfile(wall, { keep }), event: 'cpu-clock' }]
}

export function addCpuSamples(
  builder: ProfileBuilder,
  name: string,
  nodes: CpuNode[],
  rows: Weighed[],
  thread?: number,
): void {
  const stacks = stacksOfNodes(builder, nodes, scriptFrame)
  const idle = new Set(nodes.filter((node) => isIdle(node.callFrame)).map((node) => node.id))
  let stackless = 0
  for (const { node, period, time, count } of rows) {
    if (!stacks.has(node)) stackless++
    const state = idle.has(node) ? ThreadState.blocked : undefined
    builder.sample(stacks.get(node) ?? NO_STACK, period, { thread, time, count, state })
  }
  if (stackless > 0) {
    builder.warn(
      'no-stack',
      `${name}: ${stackless} samples name a node that is not in the call tree, and have no stack.`,
    )
  }
}

/** Computes the cost of each sample from whichever times the file has. `timed` is false if it has none. */
export function weigh(
  profile: Fields,
  nodes: CpuNode[],
  cutOff: boolean,
): { rows: Weighed[]; timed: boolean } {
  const samples = numbers(profile.samples, '"samples"')
  // The nested layout gives its start and end in seconds.
  const micros = (value: unknown): number => (optionalNumber(value) ?? 0) * (profile.head ? 1e6 : 1)
  const [startTime, endTime] = [micros(profile.startTime), micros(profile.endTime)]

  const stamps = numbers(profile.timestamps, '"timestamps"')
  if (samples.length > 0 && stamps.length >= samples.length) {
    // Old Node versions put the start of the profile first.
    const times = stamps.slice(-samples.length)
    const timeDeltas = times.map((time, index) => time - (times[index - 1] ?? 0))
    return { rows: untilNext(ticksOf({ samples, timeDeltas, startTime: 0 }), 0), timed: true }
  }
  const timeDeltas = numbers(profile.timeDeltas, '"timeDeltas"')
  if (samples.length > 0 && timeDeltas.length >= samples.length) {
    return { rows: untilNext(ticksOf({ samples, timeDeltas, startTime }), endTime * 1000), timed: true }
  }
  if (timeDeltas.length > 0 && !cutOff) {
    throw new Error(`it has ${samples.length} samples but ${timeDeltas.length} time deltas`)
  }

  const hits = nodes
    .filter((node) => node.hitCount)
    .map(({ id, hitCount }) => ({ node: id, count: hitCount! }))
  const samplesAreWhole = samples.length > 0 && (!cutOff || 'timeDeltas' in profile || hits.length === 0)
  const rows = samplesAreWhole ? samples.map((node) => ({ node, count: 1 })) : hits
  const total = rows.reduce((sum, row) => sum + row.count, 0)
  const timed = endTime > startTime
  const interval = timed ? ((endTime - startTime) * 1000) / total : 1
  return { rows: rows.map((row) => ({ ...row, period: row.count * interval })), timed }
}

/** As in DevTools, a sample lasts until the next one. */
export function untilNext(ticks: Tick[], end: number): Weighed[] {
  const gaps = ticks.slice(1).map(({ time }, index) => time - ticks[index].time)
  const last = Math.round(end) - (ticks.at(-1)?.time ?? 0)
  gaps.push(end > 0 && last >= 0 ? last : quantile(gaps, 0.5))
  return ticks.map(({ node, time }, index) => ({ node, time, period: gaps[index] }))
}
