import { HotdiffError, oneOf } from '../errors.js'
import type { Profile } from '../profile/model.js'
import type { Launch } from './launch/launch.js'
import type { RecordOptions } from './recorder.js'

export interface RunOptions {
  cwd?: string
  /** Added to this process's environment. `undefined` unsets a variable. */
  env?: Record<string, string | undefined>
  /** Whether the command shares this process's input and output. Default: `inherit`. */
  stdio?: 'inherit' | 'ignore'
  /**
   * Aborting kills the command and every process that it started. With no command, it stops the measurement.
   */
  signal?: AbortSignal
}

export interface CommandOptions extends RecordOptions, RunOptions {}

/**
 * Samples a command, including its threads and child processes. A string is run by the shell. A command that
 * fails still gives a profile, with the code in `info.exitCode`.
 */
export async function profileCommand(
  command: string | string[],
  options: CommandOptions = {},
): Promise<Profile> {
  return (await recordProfiles(launchOf(command, options), options, true))[0]
}

/** Samples a command or running processes, and gives a profile for each event. */
export async function record(options: CommandOptions & { command?: string | string[] }): Promise<Profile[]> {
  return recordProfiles(
    options.command === undefined ? undefined : launchOf(options.command, options),
    options,
    false,
  )
}

export function launchOf(
  command: string | string[],
  { cwd = process.cwd(), env, stdio = 'inherit' }: RunOptions,
): Launch {
  oneOf('stdio', stdio, ['inherit', 'ignore'])
  return { command, cwd, env: { ...process.env, ...env }, stdio: [stdio, stdio, stdio] }
}

async function recordProfiles(
  request: Launch | undefined,
  options: CommandOptions,
  single: boolean,
): Promise<Profile[]> {
  const { signal } = options
  const { RecordingRun } = await import('./recording-run.js')
  signal?.throwIfAborted()
  let profiles: Profile[] = []
  const recording = await RecordingRun.open(request, options, {
    finish: async (made) => ((profiles = made), []),
  })
  const { launched, eventCount, close } = recording.recorder
  const abort = (): unknown => (launched ? launched.kill() : recording.end())
  try {
    if (single && eventCount > 1) {
      throw new HotdiffError(
        'bad-option',
        'profileCommand() gives the profile of one event. For several, use record({ command, event }).',
      )
    }
    signal?.throwIfAborted()
    signal?.addEventListener('abort', abort)
    await recording.begin()
    await recording.done
    const outcome = await launched?.outcome
    if (outcome) for (const { info } of profiles) info.exitCode = outcome.exitCode
    return profiles
  } catch (error) {
    throw signal?.aborted ? signal.reason : error
  } finally {
    signal?.removeEventListener('abort', abort)
    close()
  }
}
