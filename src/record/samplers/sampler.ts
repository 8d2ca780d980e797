import { HotdiffError } from '../../errors.js'
import type { Profile, SamplerName } from '../../profile/model.js'
import type { MapSupplier } from '../../symbols/script.js'
import type { Outcome } from '../launch/launch.js'
import type { Sampling } from '../options.js'

/** One way to take samples, in this process and in a command. `list.ts` has them all. */
export interface SamplerKind {
  name: SamplerName
  events: readonly Sampling['event'][]
  /** Whether it takes perf's events, targets and options, and can be turned off and on. */
  opensEvents?: boolean
  /** Why it does not work here. Only samples that really arrive count as working. */
  obstacle(event: Sampling['event']): Obstacle | undefined
  /** Samples this process until `stop`. Uses may nest and overlap. */
  start(sampling: Sampling, target: OwnProcess): { stop(): Promise<Profile> }
  prepare(command: SampledCommand): CommandSamples
}

/** Why a sampler does not work here, and the one step that would change that, if there is one. */
export interface Obstacle {
  reason: string
  fix?: string
}

export interface OwnProcess {
  /** Only the main thread can reach the workers; in a worker, `all` may be that worker alone. */
  threads: 'all' | 'current'
  maps?: MapSupplier
  kernelNames?: boolean
}

export interface ChildSampling extends Sampling {
  /** Keep the sampled instructions and their lines. */
  addresses?: boolean
  /** Keep the line that each function of a stack was at. V8 then leaves out the tiers that tell no lines. */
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
  /** On the clock of `process.hrtime`. */
  spans: { from: number; to: number }[]
  /** The most samples to keep. */
  limit?: number
  /** Set while the recording goes on: take the samples before this time, as a part of it. */
  until?: number
}

/** How to start a command, and how to read its samples. */
export interface CommandSamples {
  env: NodeJS.ProcessEnv
  /** For the launcher. */
  flags: string[]
  /** All samples, after the command has ended. */
  read(maps?: MapSupplier, window?: Window): Promise<Profile>
  /** Reads in parts, while the command runs. A part with no window is all that is left. */
  openParts(): Promise<{ take(window?: Window): Profile | Promise<Profile> }>
  /** What a failed launch says about this sampler, if anything. */
  obstacleIn?(error: unknown): Obstacle | undefined
  /** Takes the sampler's own cost out of the command's. */
  correct?(outcome: Outcome): Outcome
  /** Accounts for what it missed. `cpuTime` is what no earlier part holds. */
  complete?(profile: Profile, cpuTime: { whole: number; left: number }, comm: string): Profile
}

export function unavailable(sampler: SamplerName, { reason, fix }: Obstacle): HotdiffError {
  return new HotdiffError(
    'no-sampler',
    `The ${sampler} sampler does not work here: ${reason}.${fix ? ` To fix that: ${fix}.` : ''} ` +
      'Run "hotdiff doctor" to see what does.',
  )
}
