// hotdiff's end of the files through which it talks to the agent in the measured processes.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { SIDES, type SideName } from '../model/pair.js'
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

  /** Returns the workload with the agent preloaded, and writes the agent's instructions. */
  assign(
    workload: Workload,
    side: SideName,
    job: Side['job'],
    more: Pick<Side, 'held' | 'inspect' | 'traced' | 'memory' | 'orders' | 'brief'> = {},
  ): Workload {
    const folder = this.#scratch.path
    const path = join(folder, `${side}.json`)
    const root = workload.root ?? workload.cwd ?? process.cwd()
    const instructions: Side = { folder, side, job, ...more, root, limits: workload.callLimits }
    writeFileSync(path, JSON.stringify(instructions))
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
    for (const side of SIDES) append({ folder: this.#scratch.path, side }, 'release', true)
  }

  reportsOf(side: SideName): Report[] {
    return entriesOf<Report>({ folder: this.#scratch.path, side }, 'reports')
  }

  traceOf(side: SideName, about: Pick<Trace, 'tree' | 'command'>): Trace {
    return readTrace(this.#scratch.path, side, about)
  }

  /**
   * Removes the folder. Throws if the disk is full, since the sides' reports may then be incomplete, and the sides
   * may have failed for that reason.
   */
  remove(): void {
    try {
      requireRoom(this.#scratch.path)
    } finally {
      this.#scratch.remove()
    }
  }
}

let lasting: SideFolder | undefined

/** Returns the workload with an agent that only turns off watch mode. */
export function runningOnce(workload: Workload): Workload {
  return (lasting ??= new SideFolder()).assign(workload, 'head', 'whole')
}
