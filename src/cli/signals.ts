import { removeAllScratch } from '../io/scratch.js'
import type { Launched } from '../record/launch/launch.js'
import type { CompareOptions, Progress } from '../run/options.js'

const ENDING = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const
const USER = ['SIGUSR1', 'SIGUSR2'] as const
/** npx forwards a Ctrl-C that the terminal has already sent, so a second signal this soon counts as the same one. */
const ECHO_MS = 300

/** Forwards signals to the running command. If there is none, a signal that would terminate hotdiff calls `end`. */
export function relaySignals(
  command: () => Pick<Launched, 'forward'> | undefined,
  end: () => void,
  { user = true } = {},
): void {
  const signals = process.platform === 'win32' ? ENDING.slice(0, 1) : [...ENDING, ...(user ? USER : [])]
  for (const signal of signals) {
    process.on(signal, () => {
      const running = command()
      if (running) running.forward(signal)
      else if (!signal.startsWith('SIGUSR')) end()
    })
  }
}

/** Makes a terminating signal remove hotdiff's temporary folders before it kills the process. */
export function tidyOnSignals(): void {
  stopOnSignals()
}

export interface Stop {
  /**
   * Options to pass to a comparison. Once measuring has begun, the first SIGINT or SIGTERM aborts the comparison
   * without killing the process, so that the results so far can be printed.
   */
  hooks(show: (progress: Progress) => void): Required<Pick<CompareOptions, 'signal' | 'onProgress'>>
  /** If a signal was caught, waits for stdout to drain and then kills the process with that signal. */
  end(): Promise<void>
  /** Calls `end`, then rethrows. For an error that the signal may have caused. */
  rethrow(error: unknown): Promise<never>
}

export function stopOnSignals(reason?: Error): Stop {
  const controller = new AbortController()
  let deferring = false
  let caught: { signal: NodeJS.Signals; at: number } | undefined
  const die = (signal: NodeJS.Signals): void => {
    removeAllScratch()
    process.removeAllListeners(signal)
    process.kill(process.pid, signal)
  }
  for (const signal of process.platform === 'win32' ? ENDING.slice(0, 1) : ENDING) {
    process.on(signal, () => {
      if (!deferring || (signal !== 'SIGINT' && signal !== 'SIGTERM')) return die(signal)
      caught ??= { signal, at: Date.now() }
      controller.abort(reason)
      if (Date.now() - caught.at > ECHO_MS) die(signal)
    })
  }
  async function end(): Promise<void> {
    await new Promise((resolve) => process.stdout.write('', resolve))
    if (caught) die(caught.signal)
  }
  return {
    hooks: (show) => ({
      signal: controller.signal,
      onProgress(progress) {
        deferring ||= progress.phase !== 'warming up'
        show(progress)
      },
    }),
    end,
    rethrow: (error) => end().then(() => Promise.reject(error)),
  }
}
