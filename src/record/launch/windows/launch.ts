import { constants } from 'node:os'
import { codeOf, HotdiffError } from '../../../errors.js'
import {
  cannotRun,
  ending,
  killedEarly,
  spawned,
  type Launch,
  type Launched,
  type Outcome,
} from '../launched.js'
import { Pauses } from '../pauses.js'
import { cycleRate } from './cycles.js'
import { Job } from './job.js'
import { windowsKernel } from './kernel.js'

const LOOK_EVERY_MS = 15

/**
 * Launches a command in a job object. If koffi does not load, the command starts at once and only its wall
 * time is known.
 */
export async function launchInJob(argv: string[], request: Launch): Promise<Launched> {
  const { command, cwd, env, stdio, cpu, sweep = false } = request
  const { default: spawnAnywhere } = await import('cross-spawn')
  const [kernel, rate] = [windowsKernel(), cycleRate()]
  const pauses = new Pauses()
  const child = spawnAnywhere(argv[0], argv.slice(1), { cwd, env, stdio, shell: typeof command === 'string' })
  if (!child.pid) await spawned(child, argv[0])
  const job = kernel && new Job(kernel, child.pid!)
  const held = job?.hold(cpu) ?? false
  if (!job) pauses.begin()

  let killed = false
  const watch = held && rate ? setInterval(() => job?.look(), LOOK_EVERY_MS).unref() : undefined
  function close(kill: boolean): void {
    clearInterval(watch)
    job?.close(kill)
  }
  function kill(): void {
    killed = true
    close(true)
    child.kill('SIGKILL')
  }
  if (!held && cpu !== undefined) {
    kill()
    throw new HotdiffError(
      'unsupported',
      `Cannot pin a command to core ${cpu}. Use the schedule "alternate".`,
    )
  }

  const outcome = new Promise<Outcome>((resolve, reject) => {
    // For a missing program, cross-spawn emits an error instead of the exit of the shell that searched for
    // it.
    child.on('error', (error) => {
      close(true)
      reject(killed ? killedEarly(argv) : cannotRun(argv[0], codeOf(error)))
    })
    child.on('exit', (code, signal) => {
      pauses.finish()
      if (killed) return reject(killedEarly(argv))
      const cpuTime = held && rate ? job?.cpuTime(rate) : undefined
      close(sweep)
      const counters = { wallTime: pauses.controls.runningTime(), ...(cpuTime !== undefined && { cpuTime }) }
      resolve({ ...ending(code ?? 0, signal ? constants.signals[signal] : 0), waitTime: 0, counters })
    })
  })
  return {
    child,
    pid: child.pid!,
    start() {
      pauses.begin()
      job?.resume()
    },
    forward: (signal) => (signal === 'SIGINT' && process.stderr.isTTY) || child.kill(signal),
    kill,
    ...pauses.controls,
    outcome,
  }
}
