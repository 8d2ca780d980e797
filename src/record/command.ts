import type { Profile } from '../profile/model.js'
import { oneOf, resolveSampling, type SamplingOptions } from './options.js'

export interface CommandOptions extends SamplingOptions {
  cwd?: string
  /** Added to this process's environment. `undefined` unsets a variable. */
  env?: Record<string, string | undefined>
  /** Whether the command shares this process's input and output. Default: `inherit`. */
  stdio?: 'inherit' | 'ignore'
  /** Kills the command, with all that it started. */
  signal?: AbortSignal
}

/**
 * Samples a command with its threads and children. A string goes through the shell. A command that
 * fails still gives its profile: see `info.exitCode`.
 */
export async function profileCommand(
  command: string | string[],
  options: CommandOptions = {},
): Promise<Profile> {
  const { cwd = process.cwd(), env, stdio = 'inherit', signal } = options
  oneOf('stdio', stdio, ['inherit', 'ignore'])
  const { launchSampled } = await import('./child.js')
  signal?.throwIfAborted()
  const launched = await launchSampled(
    { command, cwd, env: { ...process.env, ...env }, stdio: [stdio, stdio, stdio] },
    resolveSampling(options, cwd),
  )
  signal?.addEventListener('abort', launched.kill)
  if (signal?.aborted) launched.kill()
  else launched.start()
  return launched.profile().finally(() => {
    signal?.removeEventListener('abort', launched.kill)
    signal?.throwIfAborted()
  })
}
