import type { ShapeRun } from '../../verdict/stored/shape.js'
import type { Rerun } from '../replay/request.js'

export type Event = 'cpu' | 'wall' | 'alloc'

export type Purpose = 'store' | 'check' | 'confirm' | 'topUp'

/** A workload that can be measured for a baseline. */
export interface RunSource {
  label: string
  /** Tells one workload from another; see `Baseline.workload`. */
  identity: string
  /** Makes fresh runs. `event` is the baseline's own unless the user chose one. */
  measure(purpose: Purpose, event: Event): Promise<ShapeRun[]>
  /** The files that it is known to have used so far, as absolute paths. */
  files(): string[]
  /** Those that declare the workload, and are not what it measures. */
  testFiles?: string[]
  /** Absent where it cannot be run again in another checkout. */
  rerun?: Rerun
  /** Whether the runs so far timed themselves, and so may cost the same however slow the code is. */
  timesItself?(): Promise<boolean>
  /** Whether another measurement fits before the test times out. */
  hasTime?(): boolean
  /** Whether the timeout cut the last warm-up short. */
  wasCold?(): boolean
}

/** Where a function comes from. */
export type Origin = Pick<RunSource, 'testFiles' | 'rerun'> & {
  /** Files that the runner has loaded in its own way. */
  moreFiles?(): string[]
}
