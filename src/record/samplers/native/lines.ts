import { fileURLToPath } from 'node:url'
import { ScriptResolver, type MapSupplier } from '../../../symbols/script.js'
import { positionOf, readSource } from '../../../symbols/source-text.js'
import type { MapWithLines } from '../loaded-scripts.cjs'
import { labelOf, type Generated } from './generated.js'
import { Flag, HEADER_SIZE, type SpoolRecord } from './spool.js'

interface Line {
  /** Where in the code the line's instructions start. */
  offset: number
  line: number
  /** V8 attributes both the prologue and code with no position of its own to the function's start. */
  isStart: boolean
}

const PLACE = / (\/.*|file:.*):(\d+):(\d+)$/s

/**
 * Finds the source line of an instruction in bytecode or optimised JavaScript. V8 does not say which script
 * an inlined function's positions refer to, so only positions that also occur in the function's own bytecode
 * are used.
 */
export class ScriptLines {
  readonly #scripts: ScriptResolver
  readonly #maps: MapSupplier | undefined
  /** Line tables that wait for their code, by thread and address. V8 reports a table just before its code. */
  readonly #pending = new Map<number, Map<number, SpoolRecord>>()
  /** The line table of each function's bytecode, by the function's file, line and column. */
  readonly #bytecode = new Map<string, SpoolRecord>()
  readonly #lines = new WeakMap<Generated, Line[]>()

  constructor(root: string, maps: MapSupplier | undefined) {
    this.#scripts = new ScriptResolver(root, maps)
    this.#maps = maps
  }

  addTable(table: SpoolRecord): void {
    if (!this.#pending.has(table.tid)) this.#pending.set(table.tid, new Map())
    this.#pending.get(table.tid)!.set(table.value, table)
  }

  addCode(code: Generated, { tid, flags }: SpoolRecord): void {
    const table = this.#pending.get(tid)?.get(code.start)
    if (!table) return
    this.#pending.get(tid)!.delete(code.start)
    code.lines = table
    if (flags & Flag.bytecode) this.#bytecode.set(PLACE.exec(labelOf(code))?.[0] ?? '', table)
  }

  /**
   * The line of the instruction at `offset`, or zero if unknown. With `inBody`, the function's start counts
   * as unknown.
   */
  lineAt(code: Generated, offset: number, inBody = false): number {
    if (!code.lines) return 0
    if (!this.#lines.has(code)) this.#lines.set(code, this.#resolve(code, code.lines))
    const found = this.#lines.get(code)!.findLast((line) => line.offset <= offset)
    return !found || (inBody && found.isStart) ? 0 : found.line
  }

  #resolve(code: Generated, table: SpoolRecord): Line[] {
    const [place, url, line, column] = PLACE.exec(labelOf(code)) ?? []
    const bytecode = place && this.#bytecode.get(place)
    const starts = bytecode && this.#lineStartsOf(url)
    if (!bytecode || !starts) return []
    const pairs = pairsOf(table)
    const own = new Set(pairsOf(bytecode).map(([, position]) => position))
    // If the code does not begin where the function does in the file, the file has changed. The exceptions
    // are bytecode and code compiled for a running loop, which cover only the function's body.
    const start = starts[Number(line) - 1] + Number(column) - 1
    const isBody = pairs.every(([, position]) => own.has(position) && position >= start)
    if (!isBody && !pairs.some(([, position]) => position === start)) return []
    own.add(start)
    return pairs
      .filter(([, position]) => own.has(position))
      .map(([offset, position]) => {
        const original = this.#scripts.place('', url, ...positionOf(starts, position))
        const isOwn = original.file === code.named?.frame.file
        return { offset, line: isOwn ? (original.line ?? 0) : 0, isStart: position === start }
      })
  }

  #lineStartsOf(url: string): readonly number[] | undefined {
    try {
      // Code that a loader transformed in memory is not the text in its file.
      const map = this.#maps?.(url) as MapWithLines | undefined
      return map
        ? map.x_lineStarts
        : readSource(url.startsWith('file:') ? fileURLToPath(url) : url)?.lineStarts
    } catch {
      return undefined
    }
  }
}

function pairsOf(table: SpoolRecord): [inCode: number, inScript: number][] {
  return Array.from({ length: (table.end - table.start - HEADER_SIZE) / 8 }, (_, index) => [
    table.int(HEADER_SIZE + 8 * index),
    table.int(HEADER_SIZE + 8 * index + 4),
  ])
}
