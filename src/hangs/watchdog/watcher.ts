// The watchdog's own thread.
import { appendFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { parentPort, workerData } from 'node:worker_threads'
import type { Frame } from '../../profile/model.js'
import { ScriptResolver } from '../../symbols/script.js'
import { blockText } from './block-text.js'
import { askForStack, readStack } from './capture.js'
import { resolve } from './frames.js'
import { Slot, type Assignment, type Ended } from './protocol.js'

const STDERR = 2
/**
 * A thread that is running JavaScript answers the inspector within this many milliseconds, if it has a core.
 */
const PATIENCE = 30

const { clock, threshold, period, tid, isMainThread, output, root } = workerData as Assignment
const stacks = new Map<bigint, Promise<Frame[]>>()
let lastCaught: bigint | undefined
let replies = Promise.resolve()

const isStuckAt = (beat: bigint): boolean => Atomics.load(clock, Slot.lastBeat) === beat
const blockedFor = (beat: bigint): number => Number(process.hrtime.bigint() - beat) / 1e6 - period

function report(duration: number, stack: Frame[], ongoing: boolean): void {
  if (output === false) return
  const text = blockText(duration, resolve(stack, new ScriptResolver(root)), ongoing)
  try {
    // A worker's process.stderr is relayed by the main thread, which may be blocked.
    appendFileSync(output === 'stderr' ? STDERR : output, `hotdiff: ${text}\n`)
  } catch {
    // A closed or full output must not end the watch.
  }
}

async function capture(beat: bigint): Promise<Frame[]> {
  const during = (time: bigint): boolean => isStuckAt(beat) || time < Atomics.load(clock, Slot.lastBlockEnd)
  let stack: Frame[] = []
  const isNamed = (): boolean => stack.some(({ kind }) => kind === 'js')
  const take = (found: Frame[]): void => void (found.length > 0 && !isNamed() && (stack = found))
  const asked = isMainThread ? askForStack(during).then(take) : undefined
  if (asked) await Promise.race([asked, sleep(PATIENCE)])
  // On a busy machine the thread may get no core during a short dump, so try longer ones.
  for (const duration of [30, 150, 750]) {
    if (stack.length === 0 && tid && isStuckAt(beat)) take(await readStack(tid, duration, during))
  }
  report(blockedFor(beat), stack, true)
  // A thread in native code answers when that code returns, so the stack is still close to the blocking call.
  await asked
  return stack
}

const watch = setInterval(() => {
  const beat = Atomics.load(clock, Slot.lastBeat)
  if (beat === lastCaught || blockedFor(beat) <= threshold) return
  lastCaught = beat
  stacks.set(beat, capture(beat))
}, period)

async function reply({ beat, duration, queued }: Ended): Promise<void> {
  const stack = await stacks.get(beat)
  if (!stack) report(duration, [], false)
  for (const earlier of stacks.keys()) if (earlier <= beat) stacks.delete(earlier)
  parentPort!.postMessage({ duration, queued, stack: stack ?? [] })
}

parentPort!.on('message', (message: Ended | 'stop') => {
  if (message === 'stop') clearInterval(watch)
  replies = replies.then(() => (message === 'stop' ? parentPort!.close() : reply(message)))
})
parentPort!.postMessage('ready')
