import { removeAllScratch } from '../io/scratch.js'
import type { Launched } from '../record/launch/launch.js'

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
  signal: AbortSignal
  /** From now on the first Ctrl-C only aborts `signal`, so that what is known can be printed. */
  defer(): void
  /** Dies of that Ctrl-C, if there was one. */
  end(): void
}

export function stopOnSignals(reason?: Error): Stop {
  const controller = new AbortController()
  let deferring = false
  const die = (signal: NodeJS.Signals): void => {
    removeAllScratch()
    process.removeAllListeners(signal)
    process.kill(process.pid, signal)
  }
  let abortedAt = 0
  for (const signal of process.platform === 'win32' ? ENDING.slice(0, 1) : ENDING) {
    process.on(signal, () => {
      if (signal !== 'SIGINT' || !deferring) return die(signal)
      abortedAt ||= Date.now()
      controller.abort(reason)
      if (Date.now() - abortedAt > ECHO_MS) die(signal)
    })
  }
  return {
    signal: controller.signal,
    defer: () => void (deferring = true),
    end: () => void (controller.signal.aborted && die('SIGINT')),
  }
}
