import { closeSync, openSync } from 'node:fs'
import { HotdiffError } from '../../errors.js'
import { MILLISECOND } from '../../io/clock.js'
import type { Counters } from '../../profile/model.js'
import { launchSampled, type SampledLaunch } from '../../record/child.js'
import { hasLauncher, launch, runToEnd, type Launch, type Launched } from '../../record/launch/launch.js'
import { inShell } from '../../record/launch/shell.js'
import { resolveSampling, type SamplingOptions } from '../../record/options.js'
import { nativeFiles } from '../../record/samplers/native/files.js'
import { preloadEnv, steadyEnv } from '../../record/samplers/native/preload.js'
import { keepOutput, type PrintedLine } from './output.js'
import { checkInput, type WorkloadSettings } from './settings.js'
import { betweenSteps } from './steps.js'

/** A command to measure. */
export interface Workload extends WorkloadSettings {
  /** A string goes through the shell. */
  command: string | string[]
  cwd?: string
  /** Added to this process's environment. `undefined` unsets a variable. */
  env?: Record<string, string | undefined>
  /** The name of the command in results. Default: the command itself. */
  label?: string
  /** File names are made relative to this folder. Default: `cwd`. */
  root?: string
  /**
   * @internal The folder and environment of `prepare` and `cleanup`, which stay the same if the command is replaced.
   * Without it, they do not run.
   */
  home?: Pick<Workload, 'cwd' | 'env'>
  /** @internal Milliseconds after which a run is stopped. Its cost so far then counts. */
  cutAfter?: number
  /**
   * @internal Like `cutAfter`, for one call of each benchmark. The values are nanoseconds, and the keys come from
   * `placeOf`.
   */
  callLimits?: Record<string, number>
  /** @internal Ends a server without that counting as a failure. */
  stop?: AbortSignal
}

export interface RunOptions {
  /** Without it, the command runs untouched and has no profile. */
  sampling?: SamplingOptions
  /** If false, V8 keeps every function in a frame of its own. Applies only to sampled runs. */
  inlining?: boolean
  /** Records in the profile which line each function was at. */
  callLines?: boolean
  /** Has V8 compile and collect on the thread that runs the code, which makes runs far more alike. */
  steadyJit?: boolean
  /** The core to pin it to. */
  cpu?: number
  /** Gives it a network namespace of its own, with loopback up and no way out. */
  ownNetwork?: boolean
  /** Milliseconds, not counting the other side's turns. Default: ten minutes. */
  timeout?: number
  /** Do not read its stdout, so that a flood of output never has to wait for us. */
  discardStdout?: boolean
  /** Fills `printed`. It overrides `discardStdout`. */
  keepStdout?: boolean
  /** An exit code other than 0 is then given in `failure`, and not thrown. */
  mayFail?: boolean
  signal?: AbortSignal
}

/** Times are nanoseconds. Where only wall time can be measured, it stands in for CPU time. */
export interface Run {
  /** Under the sliced schedule, this counts only the run's own turns. */
  wallTime: number
  /** Includes the CPU time of child processes. */
  cpuTime: number
  /** False if CPU time cannot be measured, and `cpuTime` is wall time. */
  hasCpuTime: boolean
  /** The part of `wallTime` in which none of its threads wanted to run. */
  waitTime: number
  /** False where waiting cannot be seen, and `waitTime` is 0. A sleep then shows in `wallTime` alone. */
  hasWaitTime: boolean
  /** How long its background processes kept working after it ended. Measured only in a sampled run outside a pair. */
  leftRunning: number
  /** It was stopped at `cutAfter`. */
  isCut: boolean
  failure?: HotdiffError
  /** The last lines of stdout and stderr. Empty without `keepStdout`. */
  printed: PrintedLine[]
  /** The output was too long to keep, so only the likely results among its earlier lines are in `printed`. */
  isTrimmed: boolean
  counters: Counters
  /** `maps` has the source maps that the command handed over itself. */
  profile: SampledLaunch['profile']
  /** Deletes its samples unread. */
  discard(): void
}

/** A workload that is set up, so that two can be started in the same instant. */
export interface ReadyRun {
  start(): Promise<Run>
  cancel(): Promise<void>
  /** `pause` and `resume` work only if the run was prepared as `pausable`. */
  pause(): void
  resume(): void
  /** Resolves as soon as the command has ended, however it ended. */
  ended: Promise<void>
}

const DEADLINE_STEP_MS = 1000

export function labelOf({ label, command }: Workload): string {
  return label ?? (typeof command === 'string' ? command : command.join(' '))
}

/** Runs a command quietly, to its end. Throws, with the end of its output, if it fails. */
export async function runWorkload(workload: Workload, options: RunOptions = {}): Promise<Run> {
  return betweenSteps([workload], options, async () => (await prepareWorkload(workload, options)).start())
}

export async function prepareWorkload(
  workload: Workload,
  options: RunOptions & { pausable?: boolean },
): Promise<ReadyRun> {
  const { command, cwd = process.cwd(), env, root, shell, input, cutAfter = Infinity } = workload
  const { sampling, inlining, callLines } = options
  const { cpu, ownNetwork, pausable, keepStdout = false, timeout = 600_000, signal } = options
  signal?.throwIfAborted()
  const given = { ...process.env, ...(workload.cwd !== undefined && { PWD: undefined }), ...env }
  checkInput(input)
  // Each run has a descriptor of its own, and so reads from the start.
  const stdin = input === undefined ? 'ignore' : openSync(input, 'r')
  const request: Launch = {
    command: typeof command === 'string' && shell !== undefined ? inShell(command, shell) : command,
    cwd,
    env: withLibrary(given, options),
    stdio: [stdin, options.discardStdout && !keepStdout ? 'ignore' : 'pipe', 'pipe'],
    flags: ['--waiting'],
    sweep: true,
    cpu,
    ownNetwork,
    // `stop` may send its signal just as the command ends, which is safe only for a pausable launch.
    pausable: pausable || workload.stop !== undefined,
  }
  let sampled: SampledLaunch | undefined
  let launched: Launched
  try {
    const settings = sampling && resolveSampling({ ...sampling, root: root ?? sampling.root }, cwd)
    sampled = settings && (await launchSampled(request, { ...settings, callLines }, inlining))
    launched = sampled ?? (await launch(request))
  } finally {
    if (stdin !== 'ignore') closeSync(stdin)
  }
  const output = keepOutput(launched.child, keepStdout)
  const ended = launched.outcome.then(
    () => {},
    () => {},
  )

  async function start(): Promise<Run> {
    let timedOut = false
    const callOff = afterRunning(launched, Math.min(timeout, cutAfter), () => {
      timedOut = true
      // Killing only the command lets the launcher still report its cost so far.
      if (cutAfter < timeout) launched.forward('SIGKILL')
      else launched.kill()
    })
    const end = (): void => launched.forward('SIGKILL')
    workload.stop?.addEventListener('abort', end)
    const running = runToEnd(launched, signal)
    if (workload.stop?.aborted) end()
    await running
    workload.stop?.removeEventListener('abort', end)
    callOff()
    const { tail, printed, isTrimmed } = await output()
    signal?.throwIfAborted()
    const name = `"${labelOf(workload)}"`
    const isCut = timedOut && cutAfter < timeout
    if (timedOut && !isCut) {
      throw new HotdiffError(
        'workload-timeout',
        `${name} did not finish within ${timeout / 1000} s and was stopped. If it is meant to take that long, raise the timeout.${tail}`,
      )
    }
    const { exitCode, signal: killer, waitTime, leftRunning = 0, counters } = await launched.outcome
    let failure: HotdiffError | undefined
    if (exitCode !== 0 && !isCut && !workload.stop?.aborted) {
      const ending = killer ? `was killed by ${killer}` : `exited with code ${exitCode}`
      failure = new HotdiffError(
        'workload-failed',
        `${name} ${ending}. A workload must succeed to be measured.${tail}`,
      )
      if (!options.mayFail || killer) throw failure
    }
    const { wallTime, cpuTime = wallTime } = counters
    const profile = sampled?.profile ?? (() => Promise.reject(new Error('This run was not sampled.')))
    const hasCpuTime = counters.cpuTime !== undefined
    return {
      wallTime,
      cpuTime,
      hasCpuTime,
      waitTime,
      hasWaitTime: hasLauncher(),
      leftRunning,
      isCut,
      failure,
      printed,
      isTrimmed,
      counters,
      profile,
      discard: sampled?.discard ?? (() => {}),
    }
  }

  return {
    start,
    cancel() {
      launched.kill()
      return ended
    },
    pause: launched.pause,
    resume: launched.resume,
    ended,
  }
}

/** The C library steadies the JIT, and keeps hotdiff's preloads in place. */
function withLibrary(env: NodeJS.ProcessEnv, { steadyJit }: RunOptions): NodeJS.ProcessEnv {
  const files = nativeFiles()
  if (typeof files === 'string') return env
  if (steadyJit) return steadyEnv(files.library, env)
  return env.HOTDIFF_NODE_OPTIONS ? { ...env, ...preloadEnv(files.library, env) } : env
}

/**
 * Calls `act` once the command has run for this long. It counts in short steps, so that a long suspension by Ctrl-Z
 * costs only one step. The returned function cancels it.
 */
function afterRunning({ runningTime }: Launched, milliseconds: number, act: () => void): () => void {
  let timer: NodeJS.Timeout
  function wait(left: number): void {
    const [step, from] = [Math.min(left, DEADLINE_STEP_MS), runningTime()]
    timer = setTimeout(() => {
      const rest = left - Math.min(step, (runningTime() - from) / MILLISECOND)
      if (rest < 1) act()
      else wait(rest)
    }, step)
  }
  wait(milliseconds)
  return () => clearTimeout(timer)
}
