import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, type Profile, type Thread } from '../../profile/model.js'
import { fields, list, optionalNumber, text, type Fields } from '../json/shape.js'
import { untilNext } from '../v8/cpuprofile-read.js'
import type { Tick } from '../v8/timeline.js'
import { eventFrame } from './event-frame.js'

/** Samples that point into the trace's `stackFrames`, as Hermes and Dart write them. */
export function readStackSamples(
  name: string,
  samples: unknown[],
  stackFrames: Fields,
  threadOf: (event: Fields) => Thread,
): Profile {
  const builder = new ProfileBuilder('wall-clock', 'nanoseconds')
  const stacks = new Map<string, number>()
  function stackOf(leaf: string): number | undefined {
    const path = new Set<string>()
    let id = leaf
    for (; Object.hasOwn(stackFrames, id) && !stacks.has(id); id = text(frameAt(id).parent)) {
      if (path.has(id)) throw new Error(`stack frame ${id} is its own ancestor`)
      path.add(id)
    }
    let stack = stacks.get(id) ?? NO_STACK
    for (const step of [...path].reverse()) {
      stacks.set(step, (stack = builder.stack(stack, builder.frame(eventFrame(frameAt(step))))))
    }
    return stacks.get(leaf)
  }
  const frameAt = (id: string): Fields => fields(stackFrames[id], 'a stack frame')

  const byThread = new Map<number, Tick[]>()
  let unusable = 0
  for (const entry of list(samples, '"samples"')) {
    const sample = fields(entry, 'a sample')
    const [node, micros] = [stackOf(text(sample.sf)), optionalNumber(sample.ts)]
    if (node === undefined || micros === undefined) {
      unusable++
      continue
    }
    const thread = builder.thread(threadOf(sample))
    const tick = { node, time: Math.round(micros * 1000) }
    if (!byThread.get(thread)?.push(tick)) byThread.set(thread, [tick])
  }
  for (const [thread, ticks] of byThread) {
    ticks.sort((a, b) => a.time - b.time)
    for (const { node, period, time } of untilNext(ticks, 0)) builder.sample(node, period, { thread, time })
  }
  if (unusable > 0)
    builder.warn('skipped-events', `${name}: skipped ${unusable} samples with no time or no stack.`)
  return builder.build()
}
