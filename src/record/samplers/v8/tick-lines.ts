import type { CpuNode } from '../../../model/v8.js'
import { Column } from '../../../profile/column.js'
import type { Frame, Profile } from '../../../profile/model.js'
import { LineTable } from '../line-table.js'

type Node = CpuNode & { positionTicks?: { line: number; ticks: number }[] }

/**
 * Assigns a line to each sample of the v8 sampler. V8 reports how many of a call path's samples fell on each
 * line, but not which ones, so the lines are assigned in those proportions.
 */
export class TickLines {
  readonly #table = new LineTable()
  readonly #location = new Column(Int32Array, -1)
  readonly #dealt = new WeakMap<Node, number[]>()

  add(row: number, node: Node, frame: Frame, frameId: number): void {
    const { callFrame, positionTicks = [] } = node
    // V8 reports lines without columns, which a source map cannot translate. So skip functions that a map has
    // moved.
    if (positionTicks.length === 0 || frame.kind !== 'js' || frame.line !== (callFrame.lineNumber ?? -1) + 1)
      return
    if (frame.column !== (callFrame.columnNumber ?? -1) + 1) return
    const dealt = this.#dealt.get(node) ?? positionTicks.map(() => 0)
    this.#dealt.set(node, dealt)
    const shares = positionTicks.map(({ ticks }, at) => (dealt[at] + 0.5) / ticks)
    const chosen = shares.indexOf(Math.min(...shares))
    dealt[chosen]++
    const { line } = positionTicks[chosen]
    this.#location.set(row, this.#table.locationOf(frameId, line))
  }

  addTo(profile: Profile): Profile {
    if (this.#table.addTo(profile)) profile.samples.location = this.#location.take(profile.samples.length)
    return profile
  }
}
