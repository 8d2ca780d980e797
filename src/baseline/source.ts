import type { Profile } from '../profile/model.js'
import type { ShapeRun } from '../verdict/shape.js'

export type Purpose = 'store' | 'check' | 'confirm'

/** A workload that can be measured for a baseline. */
export interface RunSource {
  label: string
  /** Tells one workload from another; see `Baseline.workload`. */
  identity: string
  /** Makes fresh runs. `event` is the baseline's own unless the user chose one. */
  measure(purpose: Purpose, event: 'cpu' | 'wall' | 'alloc'): Promise<ShapeRun[]>
  /** One more run with inlining off, to see inside a suspect. */
  unfold?(event: 'cpu' | 'wall' | 'alloc'): Promise<Profile>
  /** Whether a step that is not essential can still be afforded. */
  hasTime?(step: 'confirm' | 'unfold'): boolean
}
