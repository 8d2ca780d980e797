import { HotdiffError } from '../errors.js'
import type { Counters, Profile } from '../profile/model.js'
import { launchSampled } from '../record/child.js'
import { hasLauncher, launch, runToEnd, type Launch, type Launched } from '../record/launch.js'
import { nativeFiles } from '../record/native/files.js'
import { steadyEnv } from '../record/native/preload.js'
import { resolveSampling, type SamplingOptions } from '../record/options.js'

/** A command to measure. */
export interface Workload {
  /** A string goes through the shell. */
  command: string | string[]
  cwd?: string
  /** Added to this process's environment. `undefined` unsets a variable. */
  env?: Record<string, string | undefined>
  /** What results call it. Default: the command. */
  label?: string
  /** File names are made relative to this folder. Default: `cwd`. */
  root?: string
}

export interface RunOptions {
  /** Without it, the command runs untouched and has no profile. */
  sampling?: SamplingOptions
  /** Off, V8 keeps every function in a frame of its own. Only for sampled runs. */
  inlining?: boolean
  /** Has V8 compile and collect on the thread that runs the code, which makes runs far more alike. */
  steadyJit?: boolean
  /** The core to pin it to. */
  cpu?: number
  /** Milliseconds. Default: ten minutes. */
  timeout?: number
  /** Do not read its stdout, so that a flood of output never has to wait for us. */
  discardStdout?: boolean
  signal?: AbortSignal
}

/** Times are nanoseconds. Where only wall time can be measured, it stands in for CPU time. */
export interface Run {
  wallTime: number
  /** With that of its children. */
  cpuTime: number
  /** The time in which none of its threads wanted to run. */
  waitTime: number
  counters: Counters
  profile(): Promise<Profile>
}

/** A workload that is set up, so that two can be started in the same instant. */
export interface ReadyRun {
  start(): Promise<Run>
  cancel(): Promise<void>
}

const OUTPUT_KEPT = { characters: 2000, lines: 15 }

export function labelOf({ label, command }: Workload): string {
  return label ?? (typeof command === 'string' ? command : command.join(' '))
}

/** Runs a command quietly, to its end. Throws, with the end of its output, if it fails. */
export async function runWorkload(workload: Workload, options: RunOptions = {}): Promise<Run> {
  return (await prepareWorkload(workload, options)).start()
}

export async function prepareWorkload(workload: Workload, options: RunOptions): Promise<ReadyRun> {
  const { command, cwd = process.cwd(), env, root } = workload
  const { sampling, cpu, timeout = 600_000, signal } = options
  signal?.throwIfAborted()
  const files = nativeFiles()
  const given = { ...process.env, ...(workload.cwd !== undefined && { PWD: undefined }), ...env }
  const request: Launch = {
    command,
    cwd,
    env: options.steadyJit && typeof files !== 'string' ? steadyEnv(files.library, given) : given,
    stdio: ['ignore', options.discardStdout ? 'ignore' : 'pipe', 'pipe'],
    flags: ['--waiting', '--sweep', ...(cpu === undefined ? [] : ['--cpu', String(cpu)])],
  }
  const sampled =
    sampling &&
    (await launchSampled(
      request,
      resolveSampling({ ...sampling, root: root ?? sampling.root }, cwd),
      options.inlining,
    ))
  const launched = sampled ?? (await launch(request))
  const output = keepOutput(launched)
  const ended = launched.outcome.then(
    () => {},
    () => {},
  )

  async function start(): Promise<Run> {
    let timedOut = false
    const timer = setTimeout(() => {
      timedOut = true
      launched.kill()
    }, timeout)
    await runToEnd(launched, signal)
    clearTimeout(timer)
    const tail = await output()
    signal?.throwIfAborted()
    const name = `"${labelOf(workload)}"`
    if (timedOut) {
      throw new HotdiffError(
        'workload-timeout',
        `${name} did not finish within ${timeout / 1000} s and was stopped. If it is meant to take that long, raise the timeout.${tail}`,
      )
    }
    const { exitCode, signal: killer, waitTime, counters } = await launched.outcome
    if (exitCode !== 0) {
      const ending = killer ? `was killed by ${killer}` : `exited with code ${exitCode}`
      throw new HotdiffError(
        'workload-failed',
        `${name} ${ending}. A workload must succeed to be measured.${tail}`,
      )
    }
    const { wallTime, cpuTime = wallTime } = counters
    const profile = sampled?.profile ?? (() => Promise.reject(new Error('This run was not sampled.')))
    return { wallTime, cpuTime, waitTime, counters, profile }
  }

  return {
    start,
    cancel() {
      launched.kill()
      return ended
    },
  }
}

/** The returned function gives the last of what the command printed, ready to follow a sentence. */
function keepOutput({ child }: Launched): () => Promise<string> {
  let kept = ''
  const streams = [child.stdout, child.stderr].filter((stream) => stream !== null)
  const closed = streams.map((stream) => {
    stream
      .setEncoding('utf8')
      .on('data', (text: string) => (kept = (kept + text).slice(-OUTPUT_KEPT.characters)))
    return new Promise((resolve) => stream.on('close', resolve))
  })
  return async () => {
    // Without the launcher to end them, the command's children may hold its output open for ever.
    if (!hasLauncher()) setTimeout(() => streams.forEach((stream) => stream.destroy()), 100).unref()
    await Promise.all(closed)
    const { stripVTControlCharacters } = process.getBuiltinModule('node:util')
    const lines = stripVTControlCharacters(kept).trimEnd().split(/\r?\n/)
    // A workload's own stack trace says little, and would read as hotdiff's.
    const telling = lines.filter((line) => line.trim() !== '' && !/^\s+at .*[\d)]( \{)?$/.test(line))
    if (telling.length === 0) return ''
    return ` Its last output:\n${telling
      .slice(-OUTPUT_KEPT.lines)
      .map((line) => `  | ${line}`)
      .join('\n')}`
  }
}
