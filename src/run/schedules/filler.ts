import { launch } from '../../record/launch/launch.js'
import { runWorkload, type Run, type RunOptions, type Workload } from '../workload/workload.js'

/** A process that does nothing but take its half of a core. */
interface Filler {
  start(): void
  stop(): Promise<void>
}

/** The filler is launched like a workload, so the scheduler gives it the same weight, and it dies with hotdiff. */
export async function prepareFiller(cpu: number): Promise<Filler> {
  const onWindows = process.platform === 'win32'
  const { start, kill, outcome } = await launch({
    command: onWindows ? [process.execPath, '-e', 'for (;;);'] : 'while :; do :; done',
    cwd: '/',
    env: {},
    stdio: ['ignore', 'ignore', 'ignore'],
    sweep: true,
    cpu,
  })
  const ended = outcome.then(
    () => {},
    () => {},
  )
  return {
    start,
    stop() {
      kill()
      return ended
    },
  }
}

/** One run that gets half of a core, as a side of a concurrent pair does. It needs `canPin()`. */
export async function runBesideFiller(
  workload: Workload,
  options: RunOptions & { cpu: number },
): Promise<Run> {
  const filler = await prepareFiller(options.cpu)
  try {
    filler.start()
    return await runWorkload(workload, options)
  } finally {
    await filler.stop()
  }
}
