// The timer sampler: a signal interrupts each running thread. It serves machines that refuse perf_event_open.
import { ProfileBuilder } from '../../profile/builder.js'
import { UNKNOWN_FRAME, type Profile } from '../../profile/model.js'
import { stackCosts } from '../../profile/stacks.js'
import { mergeProfiles } from '../../profile/transform.js'
import { timerEnv } from './native/child-env.js'
import { spooledCommand } from './native/command.js'
import { SessionOption, startNative } from './native/in-process.js'
import { collectPacerCost, withoutPacer } from './native/pacer-cost.js'
import { nativeObstacle } from './native/probe.js'
import type { SamplerKind } from './sampler.js'

export const timer: SamplerKind = {
  name: 'timer',
  events: ['cpu', 'wall'],
  obstacle: () => nativeObstacle('timer', (code) => ({ reason: `the system refuses CPU timers (${code})` })),
  start: (sampling, target) =>
    startNative(
      { name: 'timer', options: SessionOption.timer, refused: (reason) => ({ reason }) },
      sampling,
      target,
    ),
  prepare(command) {
    const samples = spooledCommand('timer', command, (assignment) =>
      timerEnv(assignment, command.sampling.frequency, command.env),
    )
    const pacerCost = collectPacerCost(samples.spool)
    return {
      ...samples,
      correct: (outcome) => ({ ...outcome, counters: withoutPacer(outcome.counters, pacerCost()) }),
      complete: withUnsampledTime,
    }
  },
}

/**
 * The end of each thread, after its last tick, is never sampled. A larger gap than this means that a whole
 * process was missed.
 */
const USUALLY_UNSAMPLED = { share: 0.3, nanoseconds: 50e6 }

function withUnsampledTime(
  profile: Profile,
  cpuTime: { whole: number; left: number },
  comm: string,
): Profile {
  const missing = cpuTime.left - stackCosts(profile).totalPeriod
  if (missing < Math.max(USUALLY_UNSAMPLED.nanoseconds, cpuTime.whole * USUALLY_UNSAMPLED.share))
    return profile
  const rest = new ProfileBuilder(profile.event, profile.unit)
  const stack = rest.stackOf([rest.frame(UNKNOWN_FRAME)])
  rest.sample(stack, missing, {
    thread: rest.thread({ pid: 0, tid: 0, comm }),
    time: profile.samples.time?.at(-1),
  })
  rest.warn(
    'no-stacks',
    `${Math.round(missing / 1e6)} ms of CPU time has no stacks. The timer sampler cannot enter a static or setuid ` +
      'program or one that such a program starts without LD_PRELOAD, and misses processes shorter than a kernel tick. The perf sampler can.',
  )
  return mergeProfiles([profile, rest.build()])
}
