import { on } from 'node:events'
import { dirname, join } from 'node:path'
import type { Worker } from 'node:worker_threads'
import type { RunnerTask, RunnerTestCase } from 'vitest'
import type { Answer, Hang, Order } from '../../hangs/watchdog/hang.js'
import { ownTid } from '../../hangs/watchdog/own-thread.js'
import { hrtime } from '../../io/clock.js'
import { startWorker } from '../../io/start-worker.js'
import { resultName, taskName } from '../../agent/hosts/vitest-names.js'
import { sourceMapOf } from '../../symbols/vitest-maps.js'
import { workerState } from './worker-state.js'

const LONGEST_TIMEOUT = 2 ** 30

let worker: Worker | undefined
let lastId = 0

/** Call this before a test. If the test times out, its error shows what the process and its children were doing. */
export function dumpOnTimeout(task: RunnerTestCase, report: string): void {
  if (!(task.timeout > 0 && task.timeout < LONGEST_TIMEOUT)) return
  if (!worker) (worker = startWorker('hangs/watchdog/deadline.js', undefined)).unref()
  const id = ++lastId
  const hang = hangOf(task, report)
  const earlierErrors = task.result?.errors?.length ?? 0
  const send = (order: Order): void => worker!.postMessage(order)
  send({ id, deadline: hrtime() + BigInt(Math.round(task.timeout * 1e6)), ...hang })

  task.context.onTestFinished(async () => {
    const error = task.result?.errors
      ?.slice(earlierErrors)
      .find(({ message }) => message?.startsWith('Test timed out'))
    send({ id, wanted: error !== undefined })
    if (!error) return
    const answer = await answerTo(id)
    const { saveHang } = await import('../../hangs/watchdog/hang.js')
    error.message += `\n\n${await saveHang(answer, hang, sourceMapOf)}`
  })
}

function hangOf(task: RunnerTask, report: string): Hang {
  const name = resultName(task, taskName(task))
  const stem = `${task.name.replace(/\W+/g, '-').slice(0, 40)}-${task.id.replace(/\W+/g, '')}`
  const path = join(dirname(report), 'dumps', `${stem}.spindump.txt`)
  return { name, path, root: workerState().config.root, tid: ownTid() }
}

async function answerTo(id: number): Promise<Answer> {
  for await (const [answer] of on(worker!, 'message') as AsyncIterable<[Answer]>) {
    if (answer.id === id) return answer
  }
  return { id, problem: 'The sampling thread ended.' }
}
