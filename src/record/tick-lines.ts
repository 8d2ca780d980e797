import type { CpuNode } from '../formats/v8/types.js'
import { Column } from '../profile/column.js'
import type { Frame, Profile } from '../profile/model.js'

type Node = CpuNode & { positionTicks?: { line: number; ticks: number }[] }

/**
 * Gives the v8 sampler's samples their lines. V8 tells how many of a call path's samples fell on each
 * line, but not which, so they are dealt out in those proportions.
 */
export class TickLines {
  readonly #ids = new Map<string, number>()
  readonly #frames: number[] = []
  readonly #lines: number[] = []
  readonly #location = new Column(Int32Array, -1)
  readonly #dealt = new WeakMap<Node, number[]>()

  add(row: number, node: Node, frame: Frame, frameId: number): void {
    const { callFrame, positionTicks = [] } = node
    // A line with no column cannot be taken through a source map.
    if (positionTicks.length === 0 || frame.kind !== 'js' || frame.line !== (callFrame.lineNumber ?? -1) + 1)
      return
    if (frame.column !== (callFrame.columnNumber ?? -1) + 1) return
    const dealt = this.#dealt.get(node) ?? positionTicks.map(() => 0)
    this.#dealt.set(node, dealt)
    const shares = positionTicks.map(({ ticks }, at) => (dealt[at] + 0.5) / ticks)
    const chosen = shares.indexOf(Math.min(...shares))
    dealt[chosen]++
    const { line } = positionTicks[chosen]
    const key = `${frameId} ${line}`
    if (!this.#ids.has(key)) {
      this.#ids.set(key, this.#ids.size)
      this.#frames.push(frameId)
      this.#lines.push(line)
    }
    this.#location.set(row, this.#ids.get(key)!)
  }

  addTo(profile: Profile): Profile {
    const count = this.#ids.size
    if (count === 0) return profile
    profile.binaries = []
    profile.locations = {
      frame: Int32Array.from(this.#frames),
      binary: new Int32Array(count).fill(-1),
      offset: new Float64Array(count),
      line: Int32Array.from(this.#lines),
    }
    profile.samples.location = this.#location.take(profile.samples.length)
    return profile
  }
}
