// A worker that takes a dump of its process just before a deadline, even if the other threads never yield.
import { appendFileSync } from 'node:fs'
import { parentPort } from 'node:worker_threads'
import { messageOf } from '../../errors.js'
import { printable } from '../../io/printable.js'
import { takeDump } from '../dump/take.js'
import { rawScripts } from './frames.js'
import { saveHang, type Answer, type Order } from './hang.js'

const STDERR = 2
/** How long the dump samples for, in milliseconds. */
const SAMPLING = 200
/** If an order is not cancelled within this many milliseconds of its deadline, the thread counts as hung. */
const GRACE = 1000

interface ObserveOptions {
  timers: NodeJS.Timeout[]
  answer(): Promise<Answer>
}

const watches = new Map<number, ObserveOptions>()

function arm({ id, deadline, ...hang }: Extract<Order, { deadline: bigint }>): void {
  const left = Number(deadline - process.hrtime.bigint()) / 1e6
  let taken: Promise<Answer> | undefined
  const answer = (): Promise<Answer> =>
    (taken ??= takeDump({
      pids: [process.pid],
      target: process.pid,
      others: 'children',
      duration: SAMPLING,
      interval: 10,
      scripts: rawScripts,
    }).then(
      (dump) => ({ id, dump }),
      (error) => ({ id, problem: messageOf(error) }),
    ))
  const reportHang = async (): Promise<void> => {
    const text = await saveHang(await answer(), hang)
    appendFileSync(
      STDERR,
      `hotdiff: "${printable(hang.name)}" is past its timeout and blocks the event loop.\n${text}\n`,
    )
  }
  const timers = [
    setTimeout(answer, left - Math.min(1.5 * SAMPLING, left / 2)),
    setTimeout(() => reportHang().catch(() => {}), left + GRACE),
  ]
  watches.set(id, { timers, answer })
}

parentPort!.on('message', async (order: Order) => {
  if ('deadline' in order) return arm(order)
  const { timers, answer } = watches.get(order.id)!
  watches.delete(order.id)
  timers.forEach(clearTimeout)
  if (order.wanted) parentPort!.postMessage(await answer())
})
