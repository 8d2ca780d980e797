import { HotdiffError } from '../errors.js'
import type { Profile, SamplerName } from '../profile/model.js'
import { traitsOf } from '../profile/samplers.js'
import { launchSampled } from './child.js'
import { usesEventOptions, type EventOptions, type Events } from './events/options.js'
import type { Launch, Launched, Outcome } from './launch/launch.js'
import { EVENTS, resolveSampling, type SamplingOptions } from './options.js'
import { chooseSampler } from './samplers/choose.js'
import { SAMPLER_KINDS } from './samplers/list.js'
import type { Window } from './samplers/sampler.js'

export interface RecordOptions extends Omit<SamplingOptions, 'event'>, EventOptions {
  /** `cpu` (the default), `wall`, `alloc`, or events in perf's syntax. */
  event?: Events
  /** Milliseconds to wait before sampling. */
  delay?: number
  /** Stop sampling after this many milliseconds. */
  timeLimit?: number
  /** Stop sampling after this many samples. */
  sampleLimit?: number
  /** `false` stops V8 inlining in a command, so that every function has a frame of its own. */
  inlining?: boolean
  /** Called with a line of text for each attempt to open an event. */
  onLog?: (line: string) => void
}

/** A sampler that is set up on a command or on running processes. */
export interface Recorder {
  sampler: SamplerName
  eventCount: number
  launched?: Launched
  /** The processes that it samples, with their descendants. Undefined for the whole system. */
  pids?: number[]
  /** The spool to which an already running process may write the names of its JavaScript functions. */
  spool?: string
  ended: Promise<Outcome | undefined>
  start(): Promise<void>
  /**
   * Turns sampling on or off. A sampler that cannot be turned off keeps running, and `profiles` filters by
   * its window.
   */
  turn(on: boolean): Promise<void>
  /** The number of samples so far. Absent if the sampler cannot count them while it runs. */
  sampleCount?(): Promise<number>
  /**
   * A profile for each event, with the samples that no earlier call returned. Without a window, sampling
   * ends.
   */
  profiles(window?: Window, outcome?: Outcome): Promise<Profile[]>
  /** Releases the sampler, and kills the command if it is still running. */
  close(): void
}

/**
 * Sets up the sampler that the options need. With `partial`, only parts of the run are wanted, so sampling
 * starts disabled.
 */
export async function openRecorder(
  request: Launch | undefined,
  options: RecordOptions,
  partial: boolean,
): Promise<Recorder> {
  const events = [options.event ?? 'cpu'].flat()
  const [first] = events
  if (first === undefined)
    throw new HotdiffError('bad-option', 'The list of events is empty. Give one, such as cpu.')
  const plain = EVENTS.find(
    (name) => events.length === 1 && [name, `${name}-clock`].includes(first as string),
  )
  const sampling = resolveSampling({ ...options, event: plain }, request?.cwd)
  const needsEvents = !plain || !request || usesEventOptions(options)
  if (needsEvents && sampling.sampler !== 'auto' && !SAMPLER_KINDS[sampling.sampler].opensEvents) {
    const { events: own } = SAMPLER_KINDS[sampling.sampler]
    throw new HotdiffError(
      'bad-option',
      `The ${sampling.sampler} sampler records ${own.slice(0, -1).join(', ')} or ${own.at(-1)} in a command that it starts. Other events, targets and perf's options need the perf sampler.`,
    )
  }
  if (
    sampling.hardwareCounters &&
    (partial ||
      !request ||
      options.pid ||
      options.tid ||
      options.uid !== undefined ||
      options.allCpus ||
      options.cpu ||
      options.cgroup)
  ) {
    throw new HotdiffError(
      'bad-option',
      '--hardware-counters counts the whole of a command. Use "hotdiff stat" for other targets.',
    )
  }
  const sampler = needsEvents ? SAMPLER_KINDS.perf : chooseSampler(sampling)
  const { native } = traitsOf(sampler.name)
  if (options.inlining === false && (!native || !request || options.pid || options.tid)) {
    throw new HotdiffError(
      'bad-option',
      'Inlining can be stopped only in a command under the perf or timer sampler. Otherwise start Node with --no-turbo-inlining.',
    )
  }
  if (needsEvents || (partial && sampler.opensEvents && plain !== 'wall')) {
    return (await import('./events/recorder.js')).openEventRecorder(request, options, sampling, partial)
  }
  if (partial && !native) {
    throw new HotdiffError(
      'bad-option',
      `The ${sampler.name} sampler records a whole command, so it takes no delay, limit or remote control. In your own code, use startSampler().`,
    )
  }
  const launched = await launchSampled(request, { ...sampling, addresses: true }, options.inlining)
  launched.outcome.catch(() => {})
  options.onLog?.(
    `${sampling.event} at ${sampling.frequency} Hz, process ${launched.pid}: the ${launched.sampler} sampler`,
  )
  return {
    sampler: launched.sampler,
    eventCount: 1,
    launched,
    pids: [launched.pid],
    ended: launched.outcome,
    start: async () => launched.start(),
    turn: async () => {},
    async profiles(window, outcome) {
      if (!window) return [await launched.profile()]
      const profile = await launched.part(window)
      if (outcome) profile.info.exitCode = outcome.exitCode
      return [profile]
    },
    close() {
      launched.kill()
      launched.discard()
    },
  }
}
