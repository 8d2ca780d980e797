// Preloaded into every Node process of a sampled command. It must never change what the program does.
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { isMainThread } from 'node:worker_threads'
import { now } from './clocks.cjs'
import type { Segment, Settings } from '../../../model/segment.cjs'

export interface Assignment extends Settings {
  folder: string
}

/** One line of a process's file. A file with no `end` is from a process that was killed. */
export type Entry = Segment | 'start' | 'lost' | 'end'

const CHECKPOINT_MS = 200
/** Checkpoints are spaced out so that they take at most this share of the time. */
const CHECKPOINT_SHARE = 0.02
/**
 * Workers are saved only at every tenth checkpoint, because that restarts their profilers, which is
 * expensive.
 */
const WORKERS_EVERY = 10

const { setTimeout } = globalThis

function start({ folder, ...settings }: Assignment): void {
  const file = join(folder, `v8-${process.pid}-${now()}.jsonl`)
  const write = (entry: Entry): void => quietly(() => appendFileSync(file, `${JSON.stringify(entry)}\n`))
  appendFileSync(file, '"start"\n')
  const hub = (require('./hub.cjs') as typeof import('./hub.cjs')).hubFor(settings)

  let checkpoints = 0
  // Samples are saved at regular checkpoints. Saving them in a signal listener would stop a busy program from
  // being killed.
  const checkpoint = (): void => {
    const before = now()
    quietly(() => hub.cut(++checkpoints % WORKERS_EVERY === 0))
    const cost = (now() - before) / 1e6
    setTimeout(checkpoint, Math.max(CHECKPOINT_MS, cost / CHECKPOINT_SHARE)).unref()
  }
  setTimeout(checkpoint, CHECKPOINT_MS).unref()

  // A program that cleans up on a signal often ends by sending itself that signal again, so save the samples
  // first.
  process.kill = new Proxy(process.kill, {
    apply(kill, self, args: Parameters<typeof process.kill>) {
      if (Number(args[0]) === process.pid && args[1] !== 0) {
        quietly(() => {
          hub.cut()
          hub.settle()
        })
      }
      return Reflect.apply(kill, self, args)
    },
  })

  process.on('exit', () => {
    quietly(hub.finish)
    write('end')
  })
  hub.add((segment) => write(segment ?? 'lost'), true)
}

function quietly(action: () => void): void {
  try {
    action()
  } catch {
    // The reader of the folder warns about missing samples.
  }
}

// The main thread records the workers, because a terminated worker runs no exit handlers.
const isNode = !process.versions.bun && !process.versions.deno
if (isMainThread && isNode) quietly(() => start(JSON.parse(process.env.HOTDIFF_V8!) as Assignment))
