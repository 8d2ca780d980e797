import { spawn } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { HotdiffError, messageOf } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import type { ProfileBuilder } from '../../profile/builder.js'
import { ensureExecutable, nativeFiles } from '../../record/samplers/native/files.js'
import { decodeObservations, type Observations } from './decode.js'
import type { Scripts } from './namer.js'

export interface ObserveOptions {
  /** Milliseconds. */
  duration: number
  interval: number
  /** Samples per second of a thread's CPU time. It applies only where perf_event_open works. */
  frequency: number
  pids: number[]
  /** The processes to sample besides `pids`. */
  others?: 'all' | 'children'
  /** Stop when this process, which is one of `pids`, exits. */
  until?: number
  /** Take only the stacks of running threads. */
  runningOnly?: boolean
  /** Whether running threads of `pids` may be paused where perf_event_open fails. Default true. */
  pause?: boolean
  /** Each time this many bytes have been gathered, the interval doubles. */
  throttle?: number
  scripts: Scripts
  /** Ends the sampling early. The samples taken so far are kept. */
  signal?: AbortSignal
  onStart?: () => void
  /** Called regularly while the samples are being named. It may throw to stop that work. */
  tick?: () => void
}

/** Runs the native program hotdiff-dump, and adds the stacks that it saw to `builder`. */
export async function observe(options: ObserveOptions, builder: ProfileBuilder): Promise<Observations> {
  const program = programPath()
  const scratch = makeScratch()
  try {
    const spool = join(scratch.path, 'spool')
    writeFileSync(spool, '')
    await run(program, argumentsOf(options, spool), options)
    const observations = decodeObservations(spool, builder, options.scripts, options.tick)
    if (!observations.whole) {
      builder.warn('samples-lost', 'The temporary folder filled up, so samples are missing. Set TMPDIR.')
    }
    return observations
  } finally {
    scratch.remove()
  }
}

function argumentsOf(options: ObserveOptions, spool: string): string[] {
  return [
    [spool, Math.round(options.interval * 1e6), Math.round(options.duration * 1e6)],
    ['--perf', Math.ceil(options.frequency), '--skip', process.pid],
    options.pids.flatMap((pid) => ['--pid', pid]),
    options.others ? [`--${options.others}`] : [],
    options.until ? ['--until', options.until] : [],
    options.throttle ? ['--throttle', options.throttle] : [],
    options.runningOnly ? ['--running'] : [],
    options.pause === false ? ['--no-pause'] : [],
  ]
    .flat()
    .map(String)
}

function programPath(): string {
  const files = nativeFiles()
  if (typeof files === 'string') throw new HotdiffError('no-sampler', `Cannot take a dump: ${files}.`)
  const path = join(dirname(files.launcher), 'hotdiff-dump')
  try {
    ensureExecutable(path)
  } catch (error) {
    throw new HotdiffError('no-sampler', `Cannot run ${path}: ${messageOf(error)}. Install hotdiff again.`)
  }
  return path
}

function run(program: string, args: string[], { signal, onStart }: ObserveOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args)
    const stop = (): void => void child.stdin.destroy()
    const fail = (reason: string): void =>
      reject(new HotdiffError('sampler-failed', `The sampler failed: ${reason}. Run "hotdiff doctor".`))
    let complaint = ''
    if (signal?.aborted) stop()
    signal?.addEventListener('abort', stop)
    child.stdout.once('data', () => onStart?.())
    child.stderr.on('data', (text) => (complaint += text))
    child.on('error', (error) => fail(error.message))
    child.on('close', (code, killedBy) => {
      signal?.removeEventListener('abort', stop)
      if (code === 0) resolve()
      else fail(complaint.trim() || (killedBy ?? `exit code ${code}`))
    })
  })
}
