import { spawn } from 'node:child_process'
import { statSync } from 'node:fs'
import { constants } from 'node:os'
import { createInterface } from 'node:readline'
import type { Duplex } from 'node:stream'
import { HotdiffError } from '../../errors.js'
import type { Counters } from '../../profile/model.js'
import { HARDWARE_EVENTS, type HardwareEvent } from '../samplers/native/events.js'
import { nativeFiles } from '../samplers/native/files.js'
import { errorName } from '../samplers/native/probe.js'
import {
  cannotRun,
  ending,
  killedEarly,
  spawned,
  type Launch,
  type Launched,
  type Outcome,
} from './launched.js'
import { Pauses } from './pauses.js'
import { envForPermissionModel } from './permission-model.js'
import { inShell } from './shell.js'

export type { Launch, Launched, Outcome }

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

/** Whether commands start through native/run/launcher.c here. */
export function hasLauncher(): boolean {
  return typeof nativeFiles() !== 'string'
}

export function argvOf(command: Launch['command']): string[] {
  const words = typeof command === 'string' ? [command] : command
  if (!Array.isArray(words) || !words.every((word) => typeof word === 'string') || !words[0]?.trim()) {
    throw new HotdiffError('no-command', 'There is no command to run. Give one, such as: node bench.js')
  }
  return typeof command === 'string' && process.platform !== 'win32' ? inShell(command) : [...words]
}

/** Sets a command up in the best way that this system has. It runs once `start` is called. */
export async function launch(given: Launch): Promise<Launched> {
  const argv = argvOf(given.command)
  const request = hasLauncher() ? given : { ...given, env: envForPermissionModel(given) }
  if (!statSync(request.cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new HotdiffError('bad-option', `Cannot run a command in ${request.cwd}: there is no such folder.`)
  }
  const files = nativeFiles()
  if (typeof files !== 'string') return launchWith(files.launcher, argv, request)
  if (request.ownNetwork) {
    throw new HotdiffError('unsupported', `Cannot give a command a network of its own: ${files}.`)
  }
  if (process.platform === 'win32') return (await import('./windows/launch.js')).launchInJob(argv, request)
  if (request.cpu !== undefined) {
    throw new HotdiffError('unsupported', `Cannot pin a command to a core: ${files}.`)
  }
  return (await import('./posix.js')).launchUnderShell(argv, request)
}

/** Starts a command and waits until it ends, whether or not it succeeds. Aborting the signal kills it. */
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
  leftRunning: number
  userTime: number
  counts: number[]
}

function flagsOf({ flags = [], count = [], sweep, pausable, cpu, ownNetwork }: Launch): string[] {
  return [
    ...flags,
    ...count.flatMap((event) => ['--count', HARDWARE_EVENTS[event].join(':')]),
    ...(sweep ? ['--sweep'] : []),
    ...(pausable ? ['--pausable'] : []),
    ...(cpu === undefined ? [] : ['--cpu', String(cpu)]),
    ...(ownNetwork ? ['--own-network'] : []),
  ]
}

async function launchWith(launcher: string, argv: string[], request: Launch): Promise<Launched> {
  const { cwd, env, stdio, count = [], pausable } = request
  const child = spawn(launcher, [...flagsOf(request), '--', ...argv], {
    cwd,
    env,
    stdio: [...stdio, 'pipe'],
    // The launcher must survive a signal to hotdiff's process group, or a paused command would stay stopped
    // for ever.
    detached: pausable,
  })
  await spawned(child, argv[0])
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
    if (!message) throw killedEarly(argv)
    const reason = errorName(message.errno)
    throw message.failed === 'exec' ? cannotRun(argv[0], reason) : new LaunchError(message.failed!, reason)
  }

  const { pid } = await next()
  const outcome = next().then(
    async ({ code, signal, waitTime, leftRunning, userTime, counts, ...counters }): Promise<Outcome> => {
      await exited
      const counted = count.map((event, at) => [event, counts[at]] as const).filter(([, value]) => value >= 0)
      return {
        ...ending(code, signal),
        waitTime,
        leftRunning,
        userTime,
        counters: { ...counters, ...Object.fromEntries(counted) },
      }
    },
  )
  const send = (byte: number): void => void (control.writable && control.write(Uint8Array.of(byte)))
  const forward = (signal: NodeJS.Signals): void => send(constants.signals[signal])
  const pauses = new Pauses(pausable ? forward : undefined)
  child.on('exit', () => pauses.finish())
  return {
    child,
    pid,
    start() {
      pauses.begin()
      send(0)
    },
    forward,
    kill: () => control.end(),
    ...pauses.controls,
    outcome,
  }
}
