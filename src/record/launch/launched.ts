// What every way of launching a command takes and gives.
import type { ChildProcess, IOType } from 'node:child_process'
import { constants } from 'node:os'
import { codeOf, HotdiffError } from '../../errors.js'
import type { Counters } from '../../profile/model.js'
import type { HardwareEvent } from '../samplers/native/events.js'

export interface Launch {
  /** A string goes through the shell. */
  command: string | readonly string[]
  cwd: string
  env: NodeJS.ProcessEnv
  stdio: [IOType | number, IOType | number, IOType | number]
  /** What only native/run/launcher.c can do; it explains each flag. */
  flags?: string[]
  count?: HardwareEvent[]
  /** It needs no terminal, and whatever it started ends with it. */
  sweep?: boolean
  /** Makes `pause` work. Only with `sweep`, and not on Windows. */
  pausable?: boolean
  /** The core to pin it to. */
  cpu?: number
  /** Gives it a network namespace, with nothing but loopback. */
  ownNetwork?: boolean
}

export interface Outcome {
  /** 128 plus the signal's number if it was killed. */
  exitCode: number
  signal?: string
  /** Nanoseconds in which no thread of it wanted to run. Only the launcher measures it, under `--waiting`. */
  waitTime: number
  /** Nanoseconds, up to half a second, for which what it left behind went on working. Only under `--linger`. */
  leftRunning?: number
  /** The part of the CPU time that was spent outside the kernel. */
  userTime?: number
  counters: Counters & { wallTime: number }
}

/** A command that is set up and waits to be started. */
export interface Launched {
  /** Whose stdout and stderr are the command's. */
  child: ChildProcess
  /** The command's own, or that of the shell that times it. */
  pid: number
  start(): void
  /** Passes a signal on, unless the terminal has sent it to the command already. */
  forward(signal: NodeJS.Signals): void
  /** Ends it, with everything that it started. `outcome` then rejects. */
  kill(): void
  /** Stops it, with everything that it started. The time until `resume` is no part of its wall time. */
  pause(): void
  resume(): void
  /** Nanoseconds since its start, less the pauses. */
  runningTime(): number
  outcome: Promise<Outcome>
}

export function ending(code: number, signal: number): Pick<Outcome, 'exitCode' | 'signal'> {
  if (signal === 0) return { exitCode: code }
  const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0]
  return { exitCode: 128 + signal, signal: name ?? `signal ${signal}` }
}

export function cannotRun(program: string, code: string | undefined): HotdiffError {
  const problems: Record<string, string> = {
    ENOENT: `there is no such command. Check the name${program.includes(' ') ? ', and give each word apart' : ' and PATH'}`,
    EACCES: 'it may not be executed. Run "chmod +x" on it, or put its interpreter first',
  }
  return new HotdiffError('no-command', `Cannot run "${program}": ${problems[code ?? ''] ?? code}.`)
}

export function killedEarly(argv: string[]): HotdiffError {
  return new HotdiffError('workload-killed', `"${argv.join(' ')}" was killed before it finished.`)
}

/** Waits until the process that is to run `program` exists. */
export function spawned(child: ChildProcess, program: string): Promise<void> {
  return new Promise((resolve, reject) =>
    child.on('spawn', resolve).on('error', (error) => reject(cannotRun(program, codeOf(error)))),
  )
}
