import { withRealClock } from '../../io/clock.js'
import type { Span } from '../../model/protocol.js'
import { metricOf } from '../../model/metric.js'
import type { Profile } from '../../profile/model.js'
import { isTestRunner, Origin, originsOf, stacksWith } from '../../profile/origin.js'
import { rewriteProfile } from '../../profile/transform.js'
import { startSampler, type SamplerOptions } from '../../record/region.js'
import { UNTIMED, type Timing } from './caller.js'

interface SampledTiming {
  timing: Timing
  profile: Profile
}

/** Runs the steps in turn while sampling this thread, and gives each step a profile of its own calls. */
export async function sampleTimings(
  steps: Iterable<() => Promise<Timing>>,
  sampling: SamplerOptions,
): Promise<SampledTiming[]> {
  // Allocation samples carry no time, so each step needs a recording of its own.
  if (!metricOf(sampling).probes.bytes) return record(steps, sampling)
  const sampled: SampledTiming[] = []
  for (const step of steps) sampled.push(...(await record([step], sampling)))
  return sampled
}

async function record(
  steps: Iterable<() => Promise<Timing>>,
  sampling: SamplerOptions,
): Promise<SampledTiming[]> {
  const sampler = withRealClock(() => startSampler({ ...sampling, threads: 'current' }))
  const timings: Timing[] = []
  try {
    for (const step of steps) timings.push(await step())
  } catch (error) {
    await sampler.stop().catch(() => {})
    throw error
  }
  const whole = await sampler.stop()
  return timings.map((timing) => ({ timing, profile: sliceProfile(whole, timing) }))
}

/** The samples that fall in the timing's spans, without a test runner's frames. */
export function sliceProfile(whole: Profile, timing: Timing, keep?: (row: number) => boolean): Profile {
  const time = metricOf(whole).probes.bytes ? undefined : whole.samples.time
  const slice = rewriteProfile(whole, {
    frame: (frame) => (isTestRunner(frame) || frame.dso === UNTIMED ? undefined : frame),
    keep: time ? (row) => covers(timing.spans, time[row]) && (keep?.(row) ?? true) : calledByWorkload(whole),
  })
  slice.info.operations = timing.calls
  slice.info.counters = { cpuTime: timing.cpu }
  return slice
}

/** For samples with no timestamps: a sample counts if the user's code is on its stack and set-up is not. */
function calledByWorkload(profile: Profile): (row: number) => boolean {
  const origins = originsOf(profile)
  const users = new Set(
    profile.frames.filter((frame, id) => origins[id] >= Origin.library && !isTestRunner(frame)),
  )
  const inWorkload = stacksWith(profile, (frame) => users.has(frame))
  const untimed = stacksWith(profile, (frame) => frame.dso === UNTIMED)
  return (row) => inWorkload[profile.samples.stack[row]] === 1 && untimed[profile.samples.stack[row]] === 0
}

function covers(spans: readonly Span[], time: number): boolean {
  let low = 0
  for (let high = spans.length; low < high;) {
    const middle = (low + high) >> 1
    if (spans[middle][1] < time) low = middle + 1
    else high = middle
  }
  return low < spans.length && spans[low][0] <= time
}
