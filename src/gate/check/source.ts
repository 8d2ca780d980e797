import type { ShapeRun } from '../../verdict/stored/shape.js'
import type { Rerun } from '../replay/request.js'

export type Event = 'cpu' | 'wall' | 'alloc'

export type Purpose = 'store' | 'check' | 'confirm' | 'topUp'

/** A workload that can be measured for a baseline. */
export interface RunSource {
  label: string
  /** Identifies the workload; see `Baseline.workload`. */
  identity: string
  /** Runs the workload several times. `event` is the baseline's event, unless the user chose another. */
  measure(purpose: Purpose, event: Event): Promise<ShapeRun[]>
  /** The absolute paths of the files that the workload is known to have used so far. */
  files(): string[]
  /** The files that declare the workload, but are not the code that it measures. */
  testFiles?: string[]
  /** How to run the workload in another checkout. Absent if that is not possible. */
  rerun?: Rerun
  /** Whether the command ran for a fixed time, as benchmark libraries do. Its cost then says nothing of its speed. */
  timesItself?(): Promise<boolean>
  /** Whether another measurement fits before the test times out. */
  hasTime?(): boolean
  /** Whether the timeout cut the last warm-up short. */
  wasCold?(): boolean
}

/** The test or program that a measured function belongs to. */
export type Origin = Pick<RunSource, 'testFiles' | 'rerun'> & {
  /** Files that the test runner loaded itself, which Node does not list. */
  moreFiles?(): string[]
}
