import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { makeScratch } from '../io/scratch.js'
import { ProfileBuilder } from '../profile/builder.js'
import { UNKNOWN, type Profile, type SamplerName } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import { mergeProfiles } from '../profile/transform.js'
import type { MapSupplier } from '../symbols/script.js'
import { chooseSampler, unavailable } from './choose.js'
import { argvOf, launch, LaunchError, type Launch, type Launched, type Outcome } from './launch.js'
import { agentEnv, envFlags, savedSourceMaps, timerEnv } from './native/child-env.js'
import type { Window } from './native/decode.js'
import { countedEvents, isHardwareEvent, perfEvent } from './native/events.js'
import { nativeFiles, type NativeFiles } from './native/files.js'
import { collectPacerCost, withoutPacer } from './native/pacer-cost.js'
import { perfObstacle } from './native/probe.js'
import type { Sampling } from './options.js'
import { readV8Children, V8Children, v8ChildEnv } from './v8/children.js'

export interface ChildSampling extends Sampling {
  /** Keep the sampled instructions and their lines. */
  addresses?: boolean
  /** Keep the line that each function of a stack was at. V8 then leaves out the tiers that tell no lines. */
  callLines?: boolean
}

/** The launcher empties the kernel's buffers twice in this time. */
const DRAIN_MS = 100

/** @swc-node/register makes no map otherwise, unless tsconfig.json asks for one. */
const SOURCE_MAPS_ON = { SWC_NODE_SOURCE_MAP_MODE: 'inline' }

/** A process may take a while over its own end. */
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
  /** Names the samples once the command has ended, and deletes the raw ones. */
  profile(maps?: MapSupplier): Promise<Profile>
  /** Names a part of the samples, while the command may still run. `profile` then gives the rest. */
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
): Promise<SampledLaunch> {
  const command = typeof request.command === 'string' ? [request.command] : argvOf(request.command)
  const sampler = chooseSampler(sampling)
  const scratch = makeScratch()
  const spool = join(scratch.path, 'spool')
  let launched: Launched
  try {
    const pacerCost = sampler === 'timer' && collectPacerCost(spool)
    const env = { ...SOURCE_MAPS_ON, ...request.env }
    const flags = [
      ...(request.flags ?? []),
      ...(request.cpu === undefined && !request.pausable ? ['--linger'] : []),
    ]
    launched = await launch({
      ...request,
      count: countedEvents(sampling),
      ...(sampler === 'v8'
        ? { flags, env: v8ChildEnv(scratch.path, sampling, env) }
        : { env, flags: [...flags, ...nativeFlags(sampler, sampling, spool, inlining, env)] }),
    })
    if (pacerCost) {
      const outcome = launched.outcome.then((whole) => ({
        ...whole,
        counters: withoutPacer(whole.counters, pacerCost()),
      }))
      launched = { ...launched, outcome }
    }
  } catch (error) {
    scratch.remove()
    if (!(error instanceof LaunchError && error.step === 'perf')) throw error
    // A probe cannot foresee that other runs use up the locked memory.
    const mayFallBack = sampling.sampler === 'auto' && !isHardwareEvent(sampling.event)
    if (mayFallBack) return launchSampled(request, { ...sampling, sampler: 'timer' }, inlining)
    throw unavailable('perf', perfObstacle(error.reason, sampling.event))
  }
  launched.outcome.catch(scratch.remove)

  const withTicks = { ...sampling, addresses: sampling.addresses || sampling.callLines }
  let parts: { take(window?: Window): Profile | Promise<Profile> } | undefined
  let inParts = 0
  async function read(window?: Window, maps?: MapSupplier): Promise<Profile> {
    if (parts) return parts.take(window)
    if (sampler === 'v8') return readV8Children(scratch.path, withTicks, maps)
    const { decodeSpool } = await import('./native/decode.js')
    const saved = savedSourceMaps(spool)
    return decodeSpool(spool, sampling, {
      sampler,
      maps: (url) => maps?.(url) ?? saved(url),
      addresses: sampling.addresses,
      callLines: sampling.callLines,
      window,
    })
  }

  async function part(window: Window): Promise<Profile> {
    if (window.until === undefined) await new Promise((resolve) => setTimeout(resolve, DRAIN_MS))
    parts ??=
      sampler === 'v8'
        ? await V8Children.open(scratch.path, sampling)
        : new (await import('./native/parts.js')).SpoolParts(spool, sampling, { sampler })
    const profile = (await import('./finish.js')).finishProfile(await read(window), sampling, 'child', {})
    profile.info.command = command
    inParts += stackCosts(profile).totalPeriod
    return profile
  }

  async function name(maps?: MapSupplier): Promise<Profile> {
    const outcome = await launched.outcome
    try {
      const raw = await read(undefined, maps)
      const whole = sampler === 'timer' ? withUnsampledTime(raw, outcome, command[0], inParts) : raw
      const profile = (await import('./finish.js')).finishProfile(whole, sampling, 'child', outcome.counters)
      if ((outcome.leftRunning ?? 0) > LEFT_RUNNING.nanoseconds) profile.warnings.push(LEFT_RUNNING.warning)
      Object.assign(profile.info, { command, exitCode: outcome.exitCode, operations: 1 })
      return profile
    } finally {
      scratch.remove()
    }
  }
  let named: Promise<Profile> | undefined
  return { ...launched, sampler, profile: (maps) => (named ??= name(maps)), part, discard: scratch.remove }
}

function nativeFlags(
  sampler: 'perf' | 'timer',
  { event, frequency, addresses, callLines }: ChildSampling,
  spool: string,
  inlining: boolean,
  env: NodeJS.ProcessEnv,
): string[] {
  writeFileSync(spool, '')
  const { library } = nativeFiles() as NativeFiles
  const assignment = { library, spool, inlining, lines: addresses || callLines, allLines: callLines }
  const added = {
    ...agentEnv(assignment, env),
    ...(sampler === 'timer' && timerEnv(assignment, frequency, env)),
  }
  return [
    '--spool',
    spool,
    ...(sampler === 'perf' ? ['--perf', [...perfEvent(event), Math.round(frequency)].join(':')] : []),
    ...(event === 'wall' ? ['--blocked'] : []),
    ...envFlags(added),
  ]
}

/** Each thread's last tick goes unsampled. Much more than that means that a process was out of reach. */
const USUALLY_UNSAMPLED = { share: 0.3, nanoseconds: 50e6 }

function withUnsampledTime(profile: Profile, { counters }: Outcome, comm: string, inParts: number): Profile {
  const missing = counters.cpuTime! - inParts - stackCosts(profile).totalPeriod
  if (missing < Math.max(USUALLY_UNSAMPLED.nanoseconds, counters.cpuTime! * USUALLY_UNSAMPLED.share))
    return profile
  const rest = new ProfileBuilder(profile.event, profile.unit)
  const stack = rest.stackOf([rest.frame({ symbol: UNKNOWN, dso: UNKNOWN, kind: 'unknown' })])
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
