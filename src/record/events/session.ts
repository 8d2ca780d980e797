import { HotdiffError } from '../../errors.js'
import { launch, type Launch, type Launched, type Outcome } from '../launch/launch.js'
import { openKernel, type Kernel } from './kernel.js'
import { isRunning, type Targets } from './targets.js'

/**
 * The targets of `record` or `stat`, and the helper process that opens events on them. A command is not
 * started yet.
 */
interface Session {
  kernel: Kernel
  launched?: Launched
  /** The threads to open events on; -1 is every thread. */
  tids: number[]
  /** Settles when the command ends or, with no command, the last of the threads. */
  ended: Promise<Outcome | undefined>
  close(): void
}

const POLL_MS = 50

export async function openSession(targets: Targets, request: Launch | undefined): Promise<Session> {
  if (!request && targets.kind === 'command') {
    throw new HotdiffError(
      'no-command',
      'There is nothing to watch. Give a command, such as "-- node app.js", or one of -p, -t, -u and -a.',
    )
  }
  const kernel = await openKernel()
  const launched = await (request && launch(request))?.catch((error: unknown) => {
    kernel.close()
    throw error
  })
  const tids = {
    command: [launched?.pid ?? 0],
    threads: targets.threads.map(({ tid }) => tid),
    system: [-1],
  }[targets.kind]
  let timer: NodeJS.Timeout | undefined
  const ended =
    launched?.outcome ??
    new Promise<undefined>((resolve) => {
      timer = setInterval(
        () => targets.kind === 'system' || tids.some(isRunning) || resolve(undefined),
        POLL_MS,
      )
    })
  // Avoids an unhandled rejection when set-up fails before anything awaits `ended`.
  ended.catch(() => {})
  return {
    kernel,
    launched,
    tids,
    ended,
    close() {
      clearInterval(timer)
      launched?.kill()
      kernel.close()
    },
  }
}
