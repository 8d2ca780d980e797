import { removeAllScratch } from '../io/scratch.js'
import type { Launched } from '../record/launch.js'

const ENDING = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const
const USER = ['SIGUSR1', 'SIGUSR2'] as const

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
  for (const signal of process.platform === 'win32' ? ENDING.slice(0, 1) : ENDING) {
    process.once(signal, () => {
      removeAllScratch()
      process.kill(process.pid, signal)
    })
  }
}
