import { setTimeout as sleep } from 'node:timers/promises'
import { HotdiffError } from '../../errors.js'
import { recorderSockets, send } from './client.js'
import type { Reply, Request } from './protocol.js'

export interface ControlOptions {
  /** The pid of the recorder to control, if several are waiting. */
  pid?: number
  /** Milliseconds for which to keep trying. */
  retry?: number
}

const RETRY_STEP_MS = 100

/** Sends a request to the one recorder on this machine. `status` goes to all of them. */
export async function control(request: Request, { pid, retry = 0 }: ControlOptions): Promise<Reply[]> {
  for (const deadline = Date.now() + retry; ; await sleep(RETRY_STEP_MS)) {
    const result = await attempt(request, pid)
    if (typeof result !== 'string') return result
    if (Date.now() >= deadline) throw new HotdiffError('no-recorder', result)
  }
}

/** Returns the replies, or the reason for a failure that a retry might get past. */
async function attempt(request: Request, pid: number | undefined): Promise<Reply[] | string> {
  const paths = recorderSockets().filter(
    (path) => pid === undefined || new RegExp(`/${pid}-\\w+\\.sock$`).test(path),
  )
  const replies = await Promise.all(paths.map((path) => send(path, { verb: 'status' })))
  const live = replies.filter((reply): reply is Reply => reply !== undefined && !reply.refusal)
  if (live.length === 0) {
    return `No recorder of yours${pid ? ` with the pid ${pid}` : ''} is waiting. Start one with "hotdiff record --remote", or wait for it with --retry.`
  }
  if (request.verb === 'status') return live
  if (live.length > 1) {
    throw new HotdiffError(
      'several-recorders',
      `${live.length} recorders are waiting: ${live.map((reply) => reply.pid).join(', ')}. Choose one with --pid.`,
    )
  }
  const reply = await send(paths[replies.indexOf(live[0])], request, 0)
  return reply && !reply.refusal
    ? [reply]
    : `Recorder ${live[0].pid} ${reply?.refusal ?? 'ended without an answer'}.`.replace(/\.\.$/, '.')
}
