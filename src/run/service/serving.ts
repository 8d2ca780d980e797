// Keeps servers running while some work uses them.
import { HotdiffError } from '../../errors.js'
import { tailOf } from '../workload/output.js'
import type { Run } from '../workload/workload.js'
import type { Server } from './server.js'

/** `running` settles with the servers' runs, in their order. Whatever fails, all have ended when this settles. */
export async function serving<T>(
  servers: Server[],
  running: Promise<Run[]>,
  work: () => Promise<T>,
): Promise<[T, Run[]]> {
  const ended = Promise.allSettled([running]).finally(() => servers.forEach((server) => server.noteEnd()))
  const [done] = await Promise.allSettled([
    Promise.all(servers.map((server) => server.untilReady())).then(work),
  ])
  await Promise.allSettled(servers.map((server) => server.end()))
  const [ran] = await ended
  for (const { agents } of servers) agents.close()
  if (ran.status === 'rejected') throw ran.reason
  if (done.status === 'fulfilled') return [done.value, ran.value]
  for (const run of ran.value) run.discard()
  if (!(done.reason instanceof HotdiffError)) throw done.reason
  const output = ran.value.flatMap(({ printed }) => printed.map(({ text }) => text))
  throw new HotdiffError(done.reason.code, done.reason.message + tailOf(output.join('\n')))
}
