// hotdiff's end of what side/ does inside the measured processes.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { SideName } from '../model/pair.js'
import { makeScratch } from '../io/scratch.js'
import { requireRoom } from '../io/space.js'
import { packageRoot } from '../package.js'
import { preloading } from '../record/launch/node-options.js'
import { append, entriesOf } from '../agent/files.js'
import { LAUNCH_VARIABLE, SIDE_VARIABLE, type Report, type Side } from '../model/protocol.js'
import { leave } from '../agent/rendezvous.js'
import { PARENT_VARIABLE, type Trace } from '../model/trace.js'
import { readTrace } from './trace.js'
import type { Workload } from './workload/workload.js'

export const AGENT: string = join(packageRoot, 'dist/src/agent/agent.cjs')

/** The folder that the two sides of one pair share. */
export class SideFolder {
  readonly #scratch = makeScratch()

  /** The workload, with the agent preloaded and told what to do. */
  assign(
    workload: Workload,
    side: SideName,
    job: Side['job'],
    more: Pick<Side, 'held' | 'inspect' | 'traced' | 'memory' | 'orders' | 'brief'> = {},
  ): Workload {
    const folder = this.#scratch.path
    const path = join(folder, `${side}.json`)
    const root = workload.root ?? workload.cwd ?? process.cwd()
    const told: Side = { folder, side, job, ...more, root, limits: workload.callLimits }
    writeFileSync(path, JSON.stringify(told))
    const preloads = preloading(AGENT, { ...process.env, ...workload.env })
    if (more.inspect) mkdirSync(this.logsOf(side))
    const logging = more.inspect && { HOTDIFF_V8_LOG: this.logsOf(side) }
    return {
      ...workload,
      env: {
        ...workload.env,
        ...preloads,
        ...logging,
        [SIDE_VARIABLE]: path,
        [LAUNCH_VARIABLE]: undefined,
        [PARENT_VARIABLE]: undefined,
      },
    }
  }

  /** The folder in which native/library/steady.c has V8 log its compiler's work, during an inspection. */
  logsOf(side: SideName): string {
    return join(this.#scratch.path, `${side}-logs`)
  }

  /** Says that a side has ended, so that the other does not wait for it. */
  leave(side: SideName): void {
    leave({ folder: this.#scratch.path, side })
  }

  /** Lets the held processes end. */
  release(): void {
    for (const side of ['base', 'head'] as const)
      append({ folder: this.#scratch.path, side }, 'release', true)
  }

  reportsOf(side: SideName): Report[] {
    return entriesOf<Report>({ folder: this.#scratch.path, side }, 'reports')
  }

  traceOf(side: SideName, about: Pick<Trace, 'tree' | 'command'>): Trace {
    return readTrace(this.#scratch.path, side, about)
  }

  /** Throws if the disk has filled up: what the sides wrote may then lack parts, and they may have failed over it. */
  remove(): void {
    try {
      requireRoom(this.#scratch.path)
    } finally {
      this.#scratch.remove()
    }
  }
}

let lasting: SideFolder | undefined

/** The workload with an agent that only keeps it from watching for changes. */
export function runningOnce(workload: Workload): Workload {
  return (lasting ??= new SideFolder()).assign(workload, 'head', 'whole')
}
