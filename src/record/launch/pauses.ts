import { now } from '../../io/clock.js'
import type { Launched } from './launched.js'

type Send = (signal: 'SIGSTOP' | 'SIGCONT') => void

/** The commands that are detached from the terminal, and so do not receive its Ctrl-Z. */
const detached = new Set<Pauses>()

/** Pauses and resumes one command, and measures how long it has run. */
export class Pauses {
  readonly #send: Send | undefined
  #state: 'ready' | 'running' | 'paused' | 'ended' = 'ready'
  #since = 0
  #total = 0

  readonly controls: Pick<Launched, 'pause' | 'resume' | 'runningTime'> = {
    pause: () => {
      if (this.#state !== 'running' || !this.#send) return
      this.#enter('paused')
      this.#send('SIGSTOP')
    },
    resume: () => {
      if (this.#state !== 'paused') return
      this.#enter('running')
      this.#send?.('SIGCONT')
    },
    runningTime: () => this.#total + (this.running ? now() - this.#since : 0),
  }

  /** Without `send`, the command cannot be paused and is only timed. */
  constructor(send?: Send) {
    this.#send = send
  }

  get running(): boolean {
    return this.#state === 'running'
  }

  begin(): void {
    if (this.#state !== 'ready') return
    if (this.#send && detached.add(this).size === 1) process.on('SIGTSTP', suspendAll)
    this.#enter('running')
  }

  finish(): void {
    this.#enter('ended')
    if (detached.delete(this) && detached.size === 0) process.off('SIGTSTP', suspendAll)
  }

  #enter(state: 'running' | 'paused' | 'ended'): void {
    this.#total = this.controls.runningTime()
    this.#since = now()
    this.#state = state
  }
}

function suspendAll(): void {
  // A program that listens for Ctrl-Z itself decides what it means.
  if (process.listenerCount('SIGTSTP') > 1) return
  const running = [...detached].filter((pauses) => pauses.running)
  for (const { controls } of running) controls.pause()
  process.off('SIGTSTP', suspendAll)
  // Without a listener this suspends hotdiff. The call returns when the user types "fg".
  process.kill(process.pid, 'SIGTSTP')
  process.on('SIGTSTP', suspendAll)
  for (const { controls } of running) controls.resume()
}
