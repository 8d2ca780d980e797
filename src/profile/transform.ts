import { ProfileBuilder, type SampleDetails } from './builder.js'
import { carryAddresses, type Copied } from './carry-addresses.js'
import { NO_STACK, type Counters, type Frame, type Profile, type ThreadState } from './model.js'

interface Rewrite {
  /** Replaces a frame. Returning `undefined` removes it from every stack, so its caller inherits its cost. */
  frame?: (frame: Frame) => Frame | undefined
  /** Whether the sample in this row stays. */
  keep?: (row: number) => boolean
}

/** A copy of the profile with frames replaced or removed and samples filtered. */
export function rewriteProfile(profile: Profile, rewrite: Rewrite): Profile {
  const builder = new ProfileBuilder(profile.event, profile.unit)
  Object.assign(builder.info, profile.info)
  const copied = append(builder, profile, rewrite)
  return carryAddresses([copied], builder.build())
}

/** One profile holding the samples of several runs of the same code. Each run counts as an operation. */
export function mergeProfiles(profiles: readonly Profile[]): Profile {
  const builder = new ProfileBuilder(profiles[0].event, profiles[0].unit)
  const info = Object.assign(builder.info, profiles[0].info)
  info.operations = 0
  info.lost = 0
  info.digests = {}
  info.counters = {}
  const copies: Copied[] = []
  for (const profile of profiles) {
    copies.push(append(builder, profile, {}))
    info.operations += profile.info.operations ?? 1
    info.lost += profile.info.lost ?? 0
    Object.assign(info.digests, profile.info.digests)
    addCounters(info.counters, profile.info.counters ?? {})
  }
  return carryAddresses(copies, builder.build())
}

function addCounters(sum: Counters, more: Counters): void {
  for (const [name, value] of Object.entries(more) as [keyof Counters, number][]) {
    sum[name] = name === 'peakRss' ? Math.max(sum[name] ?? 0, value) : (sum[name] ?? 0) + value
  }
}

function append(builder: ProfileBuilder, profile: Profile, rewrite: Rewrite): Copied {
  const { samples, stacks } = profile
  const frames = profile.frames.map((frame) => {
    const replaced = rewrite.frame ? rewrite.frame(frame) : frame
    return replaced ? builder.frame(replaced) : -1
  })
  const threads = profile.threads.map((thread) => builder.thread(thread))
  const newStack = new Int32Array(stacks.frame.length)
  for (let stack = 0; stack < newStack.length; stack++) {
    const parent = stacks.parent[stack] === NO_STACK ? NO_STACK : newStack[stacks.parent[stack]]
    const frame = frames[stacks.frame[stack]]
    newStack[stack] = frame < 0 ? parent : builder.stack(parent, frame)
  }
  const rows = new Int32Array(samples.length)
  let kept = 0
  for (let row = 0; row < samples.length; row++) {
    if (rewrite.keep && !rewrite.keep(row)) continue
    rows[kept++] = row
    const details: SampleDetails = {
      thread: threads[samples.thread[row]],
      count: samples.count?.[row],
      time: samples.time?.[row],
      cpu: samples.cpu?.[row],
      state: samples.state?.[row] as ThreadState | undefined,
    }
    const stack = samples.stack[row]
    builder.sample(stack === NO_STACK ? NO_STACK : newStack[stack], samples.period[row], details)
  }
  for (const { code, message } of profile.warnings) builder.warn(code, message)
  return { profile, frames, rows: rows.subarray(0, kept) }
}
