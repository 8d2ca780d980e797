import { readFileSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { isIdle } from '../../../formats/v8/frames.js'
import { quantile, type Tick } from '../../../formats/v8/timeline.js'
import type { CpuNode } from '../../../model/v8.js'
import type { Frame } from '../../../profile/model.js'

const WAITING_CALL = /\bAtomics\.wait\(/
/** A longer line is minified code, where one call says nothing about the rest. */
const MAX_LINE = 300
const FILE_MODULE = /^node:(internal\/)?fs\b/
/** A file call shorter than this many samples is more likely work than waiting. */
const MIN_STALL = 3

interface Run {
  node: CpuNode
  first: number
  length: number
}

/**
 * V8 samples a blocked thread as if it were running the function that made the blocking call. This class
 * finds those samples from their call sites and from the CPU time that the thread really used.
 */
export class BlockFinder {
  readonly #root: string
  readonly #frameOf: (node: CpuNode) => Frame
  readonly #waitingLines = new Map<string, Set<number>>()

  constructor(root: string, frameOf: (node: CpuNode) => Frame) {
    this.#root = root
    this.#frameOf = frameOf
  }

  /** Returns 1 for each tick at which the thread was blocked. `gaps` holds the time before each tick. */
  find(nodes: CpuNode[], ticks: Tick[], gaps: number[], cpuTime: number | undefined): Uint8Array {
    const blocked = new Uint8Array(ticks.length)
    // How many more samples there are than the CPU time accounts for.
    let surplus = cpuTime === undefined ? 0 : ticks.length - cpuTime / quantile(gaps, 0.25)
    const mark = ({ first }: Run, length: number): void => {
      blocked.fill(1, first, first + length)
      surplus -= length
    }

    const quotas = new Map<CpuNode, number>()
    const others: Run[] = []
    for (const run of runsOf(nodes, ticks).sort((a, b) => b.length - a.length)) {
      const quota = quotas.get(run.node) ?? this.#waitingTicks(run.node)
      quotas.set(run.node, Math.max(0, quota - run.length))
      if (quota > 0) mark(run, Math.min(quota, run.length))
      else if (run.length >= MIN_STALL) others.push(run)
    }

    const mayWait = nodesThatMayWait(nodes)
    for (const run of others) {
      if (surplus < MIN_STALL) break
      if (mayWait.has(run.node.id)) mark(run, Math.min(run.length, Math.floor(surplus)))
    }
    return blocked
  }

  /** How many of the node's samples were certainly waiting. */
  #waitingTicks(node: CpuNode): number {
    const { callFrame, positionTicks = [] } = node
    if (isIdle(callFrame)) return Infinity
    if (callFrame.functionName === 'spawnSync' && callFrame.url.startsWith('node:')) return Infinity
    if (callFrame.functionName === 'sleep' && callFrame.url.startsWith('node:')) return Infinity
    const { file, line } = this.#frameOf(node)
    if (file === undefined || line === undefined) return 0
    const waiting = this.#waitingLinesOf(file)
    // Most transforms keep a line's distance from the start of its function.
    const shift = line - (callFrame.lineNumber + 1)
    return positionTicks.reduce((sum, at) => sum + (waiting.has(at.line + shift) ? at.ticks : 0), 0)
  }

  #waitingLinesOf(file: string): Set<number> {
    let lines = this.#waitingLines.get(file)
    if (lines) return lines
    this.#waitingLines.set(file, (lines = new Set()))
    try {
      const path = resolve(this.#root, file)
      const text = statSync(path).isFile() ? readFileSync(path, 'utf8') : ''
      if (!WAITING_CALL.test(text)) return lines
      for (const [index, line] of text.split('\n').entries()) {
        if (line.length <= MAX_LINE && WAITING_CALL.test(line)) lines.add(index + 1)
      }
    } catch {
      // Not a file: one of Node's own modules, or evaluated code.
    }
    return lines
  }
}

function runsOf(nodes: CpuNode[], ticks: Tick[]): Run[] {
  const byId = new Map(nodes.map((node) => [node.id, node]))
  const runs: Run[] = []
  for (const [index, tick] of ticks.entries()) {
    const node = byId.get(tick.node)
    if (node && ticks[index - 1]?.node === tick.node) runs.at(-1)!.length++
    else if (node) runs.push({ node, first: index, length: 1 })
  }
  return runs
}

/**
 * The nodes in which a thread may be blocked: Node's file functions, their native bindings, and time outside
 * JavaScript.
 */
function nodesThatMayWait(nodes: CpuNode[]): Set<number> {
  const native = new Set(nodes.filter((node) => node.callFrame.url === '').map((node) => node.id))
  return new Set(
    nodes.flatMap(({ id, callFrame, children = [] }) => {
      if (FILE_MODULE.test(callFrame.url)) return [id, ...children.filter((child) => native.has(child))]
      return callFrame.functionName === '(program)' ? [id] : []
    }),
  )
}
