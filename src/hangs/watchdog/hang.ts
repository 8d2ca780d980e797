import { relative } from 'node:path'
import { messageOf } from '../../errors.js'
import { encodeBinary } from '../../formats/dump/binary.js'
import { writeAtomic } from '../../io/atomic.js'
import { printable } from '../../io/printable.js'
import { framesOf } from '../../profile/stacks.js'
import { ScriptResolver, type MapSupplier } from '../../symbols/script.js'
import type { Dump } from '../dump/model.js'
import { dumpText } from '../dump/text.js'
import { stackLines } from './block-text.js'
import { resolve, withoutEngine } from './frames.js'

export interface Hang {
  name: string
  /** The file that the dump is written to. */
  path: string
  root: string
  /** The thread that runs the test. */
  tid?: number
}

/**
 * A message to the deadline thread. The first form starts watching. The second stops, and may ask for the
 * dump.
 */
export type Order = ({ id: number; deadline: bigint } & Hang) | { id: number; wanted: boolean }
export type Answer = { id: number; dump: Dump } | { id: number; problem: string }

/** Writes the dump, and returns a short summary to show beside the timeout error. */
export async function saveHang(
  answer: Answer,
  { path, root, tid }: Hang,
  maps?: MapSupplier,
): Promise<string> {
  if ('problem' in answer) return `No dump was taken. ${answer.problem}`
  const dump = { ...answer.dump, frames: resolve(answer.dump.frames, new ScriptResolver(root, maps)) }
  try {
    await writeAtomic(path, `${dumpText(dump)}\n${encodeBinary(dump)}`, { parents: true })
  } catch (error) {
    return `No dump was saved. ${messageOf(error)}`
  }
  const stack = withoutEngine(
    framesOf(dump, commonestStack(dump, tid))
      .map((id) => dump.frames[id])
      .reverse(),
  )
  const children = Object.entries(dump.dump.commands).filter(([pid]) => Number(pid) !== process.pid)
  return [
    ...(stack.some(({ kind }) => kind === 'js')
      ? ['It was busy:', ...stackLines(stack)]
      : ['It was running no JavaScript.']),
    ...children.map(([pid, command]) =>
      printable(`Child process ${pid} was alive: ${command.join(' ').slice(0, 200)}`),
    ),
    `Dump: ${printable(relative('.', path))}`,
  ].join('\n')
}

function commonestStack({ samples, threads }: Dump, tid: number | undefined): number {
  const counts = new Map([[-1, 0]])
  for (const [row, stack] of samples.stack.entries()) {
    if (threads[samples.thread[row]].tid !== tid || stack < 0) continue
    counts.set(stack, (counts.get(stack) ?? 0) + (samples.count?.[row] ?? 1))
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0][0]
}
