import { makeScratch } from '../io/scratch.js'
import type { Profile, SamplerName } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import type { MapSupplier } from '../symbols/script.js'
import { argvOf, launch, type Launch, type Launched } from './launch/launch.js'
import { chooseSampler, samplerAfter } from './samplers/choose.js'
import { countedEvents } from './samplers/native/events.js'
import {
  unavailable,
  type ChildSampling,
  type CommandSamples,
  type SamplerKind,
  type Window,
} from './samplers/sampler.js'

/**
 * The launcher drains the kernel's buffers twice in this time, so all earlier samples have reached the spool.
 */
const DRAIN_MS = 100

/** @swc-node/register emits source maps only with this variable, or when tsconfig.json asks for them. */
const SOURCE_MAPS_ON = { SWC_NODE_SOURCE_MAP_MODE: 'inline' }

/**
 * A child process may need a moment to exit, so only one that works for longer than this causes a warning.
 */
const LEFT_RUNNING = {
  nanoseconds: 100e6,
  warning: {
    code: 'left-running',
    message:
      'The command ended while a process that it had started was still at work. The profile lacks the rest of that work.',
  },
}

export interface SampledLaunch extends Launched {
  sampler: SamplerName
  /**
   * Waits for the command to end, builds the profile and deletes the raw samples. Samples outside `window`
   * may be left out.
   */
  profile(maps?: MapSupplier, window?: Window): Promise<Profile>
  /**
   * Builds a profile of the samples in `window`, while the command may still run. `profile` then gives the
   * rest.
   */
  part(window: Window): Promise<Profile>
  /** Deletes the raw samples. */
  discard(): void
}

/**
 * Sets a command up to be sampled, with all its threads and children. With `inlining` off, V8 keeps
 * every function in a frame of its own.
 */
export async function launchSampled(
  request: Launch,
  sampling: ChildSampling,
  inlining = true,
  sampler: SamplerKind = chooseSampler(sampling),
): Promise<SampledLaunch> {
  const command = typeof request.command === 'string' ? [request.command] : argvOf(request.command)
  const scratch = makeScratch()
  let prepared: CommandSamples | undefined
  let launched: Launched
  try {
    const env = { ...SOURCE_MAPS_ON, ...request.env }
    prepared = sampler.prepare({ sampling, env, inlining, folder: scratch.path })
    const lingers = request.cpu === undefined && !request.pausable
    const flags = [...(request.flags ?? []), ...(lingers ? ['--linger'] : []), ...prepared.flags]
    launched = await launch({ ...request, count: countedEvents(sampling), env: prepared.env, flags })
  } catch (error) {
    scratch.remove()
    const obstacle = prepared?.obstacleIn?.(error)
    if (!obstacle) throw error
    const next = samplerAfter(sampler, sampling)
    if (next) return launchSampled(request, sampling, inlining, next)
    throw unavailable(sampler.name, obstacle)
  }
  const samples = prepared
  if (samples.correct) launched = { ...launched, outcome: launched.outcome.then(samples.correct) }
  launched.outcome.catch(scratch.remove)

  let parts: Awaited<ReturnType<CommandSamples['openParts']>> | undefined
  let inParts = 0

  async function part(window: Window): Promise<Profile> {
    if (window.until === undefined) await new Promise((resolve) => setTimeout(resolve, DRAIN_MS))
    parts ??= await samples.openParts()
    const profile = (await import('./finish.js')).finishProfile(
      await parts.take(window),
      sampling,
      'child',
      {},
    )
    profile.info.command = command
    inParts += stackCosts(profile).totalPeriod
    return profile
  }

  async function name(maps?: MapSupplier, window?: Window): Promise<Profile> {
    const outcome = await launched.outcome
    try {
      const raw = await (parts ? parts.take() : samples.read(maps, window))
      const cpuTime = { whole: outcome.counters.cpuTime!, left: outcome.counters.cpuTime! - inParts }
      const whole = (!window && samples.complete?.(raw, cpuTime, command[0])) || raw
      const profile = (await import('./finish.js')).finishProfile(whole, sampling, 'child', outcome.counters)
      if ((outcome.leftRunning ?? 0) > LEFT_RUNNING.nanoseconds) profile.warnings.push(LEFT_RUNNING.warning)
      Object.assign(profile.info, { command, exitCode: outcome.exitCode, operations: 1 })
      return profile
    } finally {
      scratch.remove()
    }
  }
  let named: Promise<Profile> | undefined
  return {
    ...launched,
    sampler: sampler.name,
    profile: (maps, window) => (named ??= name(maps, window)),
    part,
    discard: scratch.remove,
  }
}
