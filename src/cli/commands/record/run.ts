import { HotdiffError, uniqueWarnings } from '../../../errors.js'
import { checkWritable } from '../../../io/atomic.js'
import type { Profile } from '../../../profile/model.js'
import { launchOf } from '../../../record/command.js'
import { RecordingRun, type Destination, type RecordingRunOptions } from '../../../record/recording-run.js'
import { machineTopology } from '../../../record/topology.js'
import { configured } from '../../flags/defaults.js'
import { warn } from '../../messages.js'
import { relaySignals } from '../../signals.js'
import { targetOptions, type TargetFlags } from './flags.js'
import { canAppendTo, checkEventCount, RecordingOutput, type OutputOptions, type Written } from './output.js'
import { presetOptions, PRESETS } from './presets.js'

export interface RecordFlags extends Omit<RecordingRunOptions, 'event'>, TargetFlags, OutputOptions {
  g?: boolean
  freq?: number
  interval?: number
  perThread?: boolean
  branchAny?: boolean
  preset?: string
  listPresets?: boolean
  quiet?: boolean
}

export async function runRecord(argv: string[], flags: RecordFlags): Promise<void> {
  if (flags.listPresets) return listPresets()
  const say = (line: string): unknown => flags.quiet || process.stderr.write(`${line}\n`)
  let written = 0
  checkWritable(flags.output)
  const output = new RecordingOutput(flags)
  const topology = machineTopology()
  const described = (profiles: Profile[]): Profile[] => {
    if (topology.length > 0) profiles[0].info.topology = topology
    return profiles
  }
  const destination: Destination = {
    async finish(profiles) {
      const result = await output.finish(described(profiles))
      await announce(profiles, result, say)
      written++
      return result.paths
    },
  }
  if (canAppendTo(flags.output)) destination.append = (parts) => output.append(described(parts))
  else if (flags.buffering === false) {
    throw new HotdiffError(
      'bad-option',
      `${flags.output} can only be written whole, so --no-buffering does not apply. Write a .data file, then use "hotdiff convert".`,
    )
  }
  const opening = runOptions(flags).then((options) =>
    RecordingRun.open(argv.length > 0 ? launchOf(argv, {}) : undefined, options, destination),
  )
  if (flags.remote) {
    // Listen immediately, because without a listener Node responds to SIGUSR1 by opening its inspector.
    process.on(
      'SIGUSR1',
      () =>
        void opening.then(
          (opened) => opened.toggle(),
          () => {},
        ),
    )
    process.on(
      'SIGUSR2',
      () =>
        void opening.then(
          (opened) => opened.end(),
          () => {},
        ),
    )
  }
  const recording = await opening
  const { launched, eventCount, close } = recording.recorder
  let stopListening: (() => void) | undefined
  try {
    checkEventCount(eventCount, flags.output)
    relaySignals(
      () => launched,
      () => void recording.end(),
      { user: !flags.remote },
    )
    if (flags.remote)
      stopListening = await (await import('../../../record/remote/server.js')).listen(recording)
    await recording.begin()
    if (flags.remote)
      say(`Recorder ${process.pid} is waiting. Start it with "hotdiff ctl start", or SIGUSR1.`)
    else if (!launched)
      say(
        `Sampling. ${flags.timeLimit || flags.sampleLimit ? 'Ctrl-C ends it early' : 'Press Ctrl-C to end'}.`,
      )
    // A failure to write the recording must not kill the server that is being measured.
    const failure = await recording.done.catch((error: unknown) => ({ error }))
    stopListening?.()
    if (!failure && written === 0)
      process.stderr.write('Sampling was never started, so nothing was written.\n')
    if (launched?.child.exitCode === null && launched.child.signalCode === null) {
      say(
        `${failure ? 'The recording failed' : 'The recording has ended'}. The command runs on until it exits.`,
      )
    }
    const outcome = await launched?.outcome
    if (failure) throw failure.error
    if (outcome?.exitCode) {
      say(
        `The command ${outcome.signal ? `was killed by ${outcome.signal}` : `exited with code ${outcome.exitCode}`}.`,
      )
      process.exitCode = outcome.exitCode
    }
  } finally {
    stopListening?.()
    close()
  }
}

async function runOptions(flags: RecordFlags): Promise<RecordingRunOptions> {
  const { event: _, freq, interval, perThread, branchAny, preset, ...rest } = flags
  const rates = [flags.frequency, freq, interval && 1000 / interval].filter((rate) => rate !== undefined)
  if (rates.length > 1) throw new HotdiffError('bad-option', 'Give one of -F and --interval, not both.')
  const given: RecordingRunOptions = { ...rest, ...(await targetOptions(flags)) }
  if (rates.length > 0) given.frequency = rates[0]
  if (perThread) given.inherit = false
  if (branchAny) given.branchFilter = ['any', ...(flags.branchFilter ? [flags.branchFilter] : [])].join(',')
  const defaults = { ...(preset !== undefined && (await presetOptions(preset))) }
  if (given.frequency ?? given.count) defaults.frequency = defaults.count = undefined
  const options = { ...defaults, ...given }
  // As in perf, the config files apply only if call graphs were explicitly requested.
  if (flags.g || options.callGraph === 'dwarf') {
    const set = await configured('record', 'call-graph')
    options.callGraph ??= set['record.call-graph'] ?? set['call-graph.record-mode']
    if (options.callGraph === 'dwarf' && set['call-graph.dump-size'])
      options.callGraph += `,${set['call-graph.dump-size']}`
  }
  return options
}

async function announce(
  profiles: Profile[],
  { paths, samples }: Written,
  say: (line: string) => unknown,
): Promise<void> {
  const { plural } = await import('../../../io/quantities.js')
  warn(uniqueWarnings(profiles.flatMap((profile) => profile.warnings)))
  const counts = profiles.map(
    (profile, at) => plural(samples[at], 'sample') + (profiles.length > 1 ? ` of ${profile.event}` : ''),
  )
  say(`Wrote ${paths.join(' and ')}: ${counts.join(', ')} from the ${profiles[0].info.sampler} sampler.`)
}

function listPresets(): void {
  for (const [index, { name, description, options }] of PRESETS.entries()) {
    process.stdout.write(`${index}  ${name.padEnd(12)}${description.padEnd(45)}${JSON.stringify(options)}\n`)
  }
}
