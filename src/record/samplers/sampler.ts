import { HotdiffError } from '../../errors.js'
import type { Profile, SamplerName } from '../../profile/model.js'
import type { MapSupplier } from '../../symbols/script.js'
import type { Outcome } from '../launch/launch.js'
import type { Sampling } from '../options.js'

/** The interface of a sampler, for this process and for a command. `list.ts` has every implementation. */
export interface SamplerKind {
  name: SamplerName
  events: readonly Sampling['event'][]
  /** Whether the sampler accepts perf's events, targets and options, and can be turned off and on. */
  opensEvents?: boolean
  /**
   * Why the sampler does not work on this machine, or undefined if it does. It works only if samples really
   * arrive.
   */
  obstacle(event: Sampling['event']): Obstacle | undefined
  /** Samples this process until `stop`. Uses may nest and overlap. */
  start(sampling: Sampling, target: OwnProcess): { stop(): Promise<Profile> }
  /** Prepares to sample a command that has not been launched yet. */
  prepare(command: SampledCommand): CommandSamples
}

/** Why a sampler does not work on this machine, and how to fix that if it can be fixed. */
export interface Obstacle {
  reason: string
  fix?: string
}

export interface OwnProcess {
  /** Only the main thread can reach the workers. In a worker, `all` may therefore sample only that worker. */
  threads: 'all' | 'current'
  maps?: MapSupplier
  kernelNames?: boolean
}

export interface ChildSampling extends Sampling {
  /** Keep the sampled instructions and their lines. */
  addresses?: boolean
  /**
   * Keep the line that each function of a stack was at. This turns off the compiler tiers that report no
   * lines.
   */
  callLines?: boolean
}

export interface SampledCommand {
  sampling: ChildSampling
  env: NodeJS.ProcessEnv
  inlining: boolean
  /** An empty, private folder for the raw samples. */
  folder: string
}

/** The part of a recording to keep. */
export interface Window {
  /** The periods to keep, in nanoseconds on the clock of `process.hrtime`. */
  spans: { from: number; to: number }[]
  /** The most samples to keep. */
  limit?: number
  /** Set while the recording continues: take the samples before this time as its next part. */
  until?: number
}

/** How to start a command, and how to read its samples. */
export interface CommandSamples {
  env: NodeJS.ProcessEnv
  /** Flags for the native launcher. */
  flags: string[]
  /** All samples, after the command has ended. */
  read(maps?: MapSupplier, window?: Window): Promise<Profile>
  /** Reads the samples in parts while the command runs. Without a window, `take` returns all that remain. */
  openParts(): Promise<{ take(window?: Window): Profile | Promise<Profile> }>
  /** The obstacle behind a failed launch, if this sampler caused the failure. */
  obstacleIn?(error: unknown): Obstacle | undefined
  /** Subtracts the sampler's own cost from the command's counters. */
  correct?(outcome: Outcome): Outcome
  /** Adds the CPU time that the sampler missed. `cpuTime.left` is the time that no earlier part holds. */
  complete?(profile: Profile, cpuTime: { whole: number; left: number }, comm: string): Profile
}

export function unavailable(sampler: SamplerName, { reason, fix }: Obstacle): HotdiffError {
  return new HotdiffError(
    'no-sampler',
    `The ${sampler} sampler does not work here: ${reason}.${fix ? ` To fix that: ${fix}.` : ''} ` +
      'Run "hotdiff doctor" to see what does.',
  )
}
