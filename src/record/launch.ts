import { spawn, type ChildProcess, type IOType } from 'node:child_process'
import { statSync } from 'node:fs'
import { constants } from 'node:os'
import { createInterface } from 'node:readline'
import type { Duplex } from 'node:stream'
import { codeOf, HotdiffError } from '../errors.js'
import { hrtime } from '../io/clock.js'
import type { Counters } from '../profile/model.js'
import { HARDWARE_EVENTS, type HardwareEvent } from './native/events.js'
import { nativeFiles } from './native/files.js'
import { errorName } from './native/probe.js'

export interface Launch {
  /** A string goes through the shell. */
  command: string | readonly string[]
  cwd: string
  env: NodeJS.ProcessEnv
  stdio: [IOType, IOType | number, IOType | number]
  /** What only native/run/launcher.c can do; it explains each flag. */
  flags?: string[]
  count?: HardwareEvent[]
}

export interface Outcome {
  /** 128 plus the signal's number if it was killed. */
  exitCode: number
  signal?: string
  /** Nanoseconds in which no thread of it wanted to run. Only measured under `--waiting`. */
  waitTime: number
  /** The part of the CPU time that was spent outside the kernel. */
  userTime?: number
  counters: Counters & { wallTime: number }
}

/** A command that is set up and waits to be started. */
export interface Launched {
  /** Whose stdout and stderr are the command's. */
  child: ChildProcess
  /** The command's own. */
  pid: number
  start(): void
  /** Passes a signal on, unless the terminal has sent it to the command already. */
  forward(signal: NodeJS.Signals): void
  /** Ends it, with everything that it started. `outcome` then rejects. */
  kill(): void
  outcome: Promise<Outcome>
}

/** The launcher could not set up `step`, and the command was not run. */
export class LaunchError extends HotdiffError {
  readonly step: string
  readonly reason: string

  constructor(step: string, reason: string) {
    super('launch-failed', `Could not start the command: its "${step}" step failed with ${reason}.`)
    this.step = step
    this.reason = reason
  }
}

/** Whether commands can be pinned to a core and timed by their CPU use here. */
export function hasLauncher(): boolean {
  return typeof nativeFiles() !== 'string'
}

export function argvOf(command: Launch['command']): string[] {
  const words = typeof command === 'string' ? [command] : command
  if (!Array.isArray(words) || !words.every((word) => typeof word === 'string') || !words[0]?.trim()) {
    throw new HotdiffError('no-command', 'There is no command to run. Give one, such as: node bench.js')
  }
  return typeof command === 'string' && process.platform !== 'win32' ? ['/bin/sh', '-c', command] : [...words]
}

export async function launch(request: Launch): Promise<Launched> {
  const argv = argvOf(request.command)
  if (!statSync(request.cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new HotdiffError('bad-option', `Cannot run a command in ${request.cwd}: there is no such folder.`)
  }
  const files = nativeFiles()
  return typeof files === 'string' ? launchPlainly(argv, request) : launchWith(files.launcher, argv, request)
}

/** Starts a command and waits for its end, however that comes. The signal kills it. */
export async function runToEnd(launched: Launched, signal: AbortSignal | undefined): Promise<void> {
  signal?.addEventListener('abort', launched.kill)
  if (signal?.aborted) launched.kill()
  else launched.start()
  await launched.outcome.catch(() => {})
  signal?.removeEventListener('abort', launched.kill)
}

type Message = Required<Omit<Counters, HardwareEvent | 'gcTime'>> & {
  failed?: string
  pid: number
  errno: number
  code: number
  signal: number
  waitTime: number
  userTime: number
  counts: number[]
}

async function launchWith(launcher: string, argv: string[], request: Launch): Promise<Launched> {
  const { cwd, env, stdio, flags = [], count = [] } = request
  const counting = count.flatMap((event) => ['--count', HARDWARE_EVENTS[event].join(':')])
  const child = spawn(launcher, [...flags, ...counting, '--', ...argv], {
    cwd,
    env,
    stdio: [...stdio, 'pipe'],
  })
  await new Promise((resolve, reject) => child.on('spawn', resolve).on('error', reject)).catch(
    (error: unknown) => {
      throw cannotRun(argv[0], codeOf(error))
    },
  )
  const exited = new Promise((resolve) => child.on('exit', resolve))
  const control = (child.stdio[3] as Duplex).on('error', () => {})
  const lines = createInterface({ input: control })
    .on('error', () => {})
    [Symbol.asyncIterator]()

  async function next(): Promise<Message> {
    const { value } = await lines.next().catch(() => ({ value: undefined }))
    const message = value ? (JSON.parse(value as string) as Message) : undefined
    if (message && !message.failed) return message
    await exited
    if (!message)
      throw new HotdiffError('workload-killed', `"${argv.join(' ')}" was killed before it finished.`)
    const reason = errorName(message.errno)
    throw message.failed === 'exec' ? cannotRun(argv[0], reason) : new LaunchError(message.failed!, reason)
  }

  const { pid } = await next()
  const outcome = next().then(
    async ({ code, signal, waitTime, userTime, counts, ...counters }): Promise<Outcome> => {
      await exited
      const counted = count.map((event, at) => [event, counts[at]] as const).filter(([, value]) => value >= 0)
      return {
        ...ending(code, signal),
        waitTime,
        userTime,
        counters: { ...counters, ...Object.fromEntries(counted) },
      }
    },
  )
  return {
    child,
    pid,
    start: () => control.write(Uint8Array.of(0)),
    forward: (signal) => control.write(Uint8Array.of(constants.signals[signal])),
    kill: () => control.end(),
    outcome,
  }
}

/** For systems without the launcher: the command starts at once, and only its wall time is known. */
async function launchPlainly(argv: string[], { command, cwd, env, stdio }: Launch): Promise<Launched> {
  const { default: spawnAnywhere } = await import('cross-spawn')
  const shell = typeof command === 'string' && process.platform === 'win32'
  const started = hrtime()
  const child = spawnAnywhere(argv[0], argv.slice(1), { cwd, env, stdio, shell })
  const outcome = new Promise<Outcome>((resolve, reject) => {
    child.on('error', (error) => reject(cannotRun(argv[0], codeOf(error))))
    child.on('exit', (code, signal) => {
      const counters = { wallTime: Number(hrtime() - started) }
      resolve({ ...ending(code ?? 0, signal ? constants.signals[signal] : 0), waitTime: 0, counters })
    })
  })
  return {
    child,
    pid: child.pid ?? 0,
    start: () => {},
    forward: (signal) => (signal === 'SIGINT' && process.stderr.isTTY) || child.kill(signal),
    kill: () => child.kill('SIGKILL'),
    outcome,
  }
}

function ending(code: number, signal: number): Pick<Outcome, 'exitCode' | 'signal'> {
  if (signal === 0) return { exitCode: code }
  const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0]
  return { exitCode: 128 + signal, signal: name ?? `signal ${signal}` }
}

function cannotRun(program: string, code: string | undefined): HotdiffError {
  const problems: Record<string, string> = {
    ENOENT: `there is no such command. Check the name${program.includes(' ') ? ', and give each word apart' : ' and PATH'}`,
    EACCES: 'it may not be executed. Run "chmod +x" on it, or put its interpreter first',
  }
  return new HotdiffError('no-command', `Cannot run "${program}": ${problems[code ?? ''] ?? code}.`)
}
