// The types and errors that all ways of launching a command share.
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
  /** Flags for the native launcher. native/run/launcher.c explains each one. */
  flags?: string[]
  count?: HardwareEvent[]
  /** Run the command without a terminal, and kill the processes that it leaves behind. */
  sweep?: boolean
  /** Enables `pause`. It needs `sweep`, and does not work on Windows. */
  pausable?: boolean
  /** The core to pin the command to. */
  cpu?: number
  /** Give the command its own network namespace, which has only the loopback interface. */
  ownNetwork?: boolean
}

export interface Outcome {
  /** 128 plus the signal's number if the command was killed. */
  exitCode: number
  signal?: string
  /**
   * Nanoseconds in which all of the command's threads were blocked. Only the native launcher measures this,
   * under `--waiting`.
   */
  waitTime: number
  /**
   * Nanoseconds, up to half a second, for which its child processes kept working after it ended. Only under
   * `--linger`.
   */
  leftRunning?: number
  /** The part of the CPU time that was spent outside the kernel. */
  userTime?: number
  counters: Counters & { wallTime: number }
}

/** A command that is set up and waits to be started. */
export interface Launched {
  /** The process that carries the command's stdout and stderr. */
  child: ChildProcess
  /** The command's pid, or that of the shell that times it. */
  pid: number
  start(): void
  /** Passes a signal on, unless the terminal has sent it to the command already. */
  forward(signal: NodeJS.Signals): void
  /** Kills the command and all its descendants. `outcome` then rejects. */
  kill(): void
  /** Pauses the command and all its descendants. The time until `resume` does not count as wall time. */
  pause(): void
  resume(): void
  /** Nanoseconds since the command started, without the pauses. */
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
