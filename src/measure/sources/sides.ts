// hotdiff's end of what side/ does inside the measured processes.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { makeScratch } from '../../io/scratch.js'
import { packageRoot } from '../../package.js'
import { preloading } from '../../record/node-options.js'
import { append, entriesOf } from '../side/files.js'
import { LAUNCH_VARIABLE, SIDE_VARIABLE, type Report, type Side, type SideName } from '../side/protocol.js'
import { leave } from '../side/rendezvous.js'
import type { Workload } from '../workload.js'

const AGENT = join(packageRoot, 'dist/src/measure/side/agent.cjs')

/** The folder that the two sides of one pair share. */
export class SideFolder {
  readonly #scratch = makeScratch()

  /** The workload, with the agent preloaded and told what to do. */
  assign(workload: Workload, side: SideName, job: Side['job'], held?: Side['held']): Workload {
    const folder = this.#scratch.path
    const path = join(folder, `${side}.json`)
    const told: Side = { folder, side, job, held, root: workload.root ?? workload.cwd ?? process.cwd() }
    writeFileSync(path, JSON.stringify(told))
    const preloads = preloading(AGENT, { ...process.env, ...workload.env })
    return {
      ...workload,
      env: { ...workload.env, ...preloads, [SIDE_VARIABLE]: path, [LAUNCH_VARIABLE]: undefined },
    }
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

  remove(): void {
    this.#scratch.remove()
  }
}

let lasting: SideFolder | undefined

/** The workload with an agent that only keeps it from watching for changes. */
export function runningOnce(workload: Workload): Workload {
  return (lasting ??= new SideFolder()).assign(workload, 'head', 'whole')
}

export function ofType<Type extends Report['type']>(
  reports: Report[],
  ...types: Type[]
): (Report & { type: Type })[] {
  return reports.filter((report): report is Report & { type: Type } => types.includes(report.type as Type))
}
