import { removeAllScratch } from '../io/scratch.js'
import type { Launched } from '../record/launch/launch.js'
import type { CompareOptions, Progress } from '../run/options.js'

const ENDING = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const
const USER = ['SIGUSR1', 'SIGUSR2'] as const
/** npx passes on a Ctrl-C that the terminal has sent already. */
const ECHO_MS = 300

/** Passes signals on to a command. With no command, those that would end hotdiff call `end` instead. */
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

/** For commands that a signal simply ends: removes the temporary folders first, then dies of it. */
export function tidyOnSignals(): void {
  stopOnSignals()
}

export interface Stop {
  /** Options for a comparison. Once it measures, the first SIGINT or SIGTERM only aborts it, so that it can report. */
  hooks(show: (progress: Progress) => void): Required<Pick<CompareOptions, 'signal' | 'onProgress'>>
  /** Dies of that signal, if there was one, once the output is written. */
  end(): Promise<void>
  /** The same, for an error that may be the signal's doing. */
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
