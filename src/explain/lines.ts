// Finds the lines of a function that became more expensive, and the part of its diff that shows them.
import type { Pair } from '../model/pair.js'
import type { LineShares } from '../verdict/blame/line-shares.js'
import type { DiffLine, Suspect } from '../verdict/result.js'
import { sum } from '../verdict/summary.js'
import type { Edit } from './edits.js'

const MOST_LINES = 3
/**
 * The least share of the function's growth that a line needs. The JIT alone can move less than that between
 * lines.
 */
const LEAST_SHARE = 0.12
const SHOWN = { rows: 14, context: 2, characters: 160 }

/** `shares` divide the suspect's cost on each side among the lines of `file`. */
export function grownLines(
  { base, head, change }: Pick<Suspect, 'base' | 'head' | 'change'>,
  shares: Pair<LineShares>,
  file: string,
  edit: Edit | undefined,
): NonNullable<Suspect['lines']> {
  // Without line data for the base, every line that was already hot would look new.
  if (shares.base.size === 0 && base > head / 2) return []
  const growths = new Map(Array.from(shares.head, ([line, share]) => [line, share * head]))
  for (const [old, share] of shares.base) {
    const successors = edit?.successorsOf(old) ?? [old]
    const cost = sum(successors.map((line) => shares.head.get(line) ?? 0))
    for (const line of cost > 0 ? successors : []) {
      growths.set(line, (growths.get(line) ?? 0) - (share * base * (shares.head.get(line) ?? 0)) / cost)
    }
  }
  const grown = [...growths].filter(([, growth]) => growth > 0).sort((a, b) => b[1] - a[1])
  const total = sum(grown.map(([, growth]) => growth))
  return grown
    .filter(([, growth]) => growth > LEAST_SHARE * total)
    .slice(0, MOST_LINES)
    .map(([line, growth]) => ({ file, line, change: (change * growth) / total }))
}

/** A few rows of a function's diff: its header, the grown lines, then what was edited nearest to them. */
export function excerptOf(rows: DiffLine[], lines: number[]): DiffLine[] {
  const indexes = [...rows.keys()]
  const grown = indexes.filter((at) => rows[at].mark !== '-' && lines.includes(rows[at].line))
  const edited = indexes.filter((at) => rows[at].mark !== ' ')
  const distance = (at: number, from: number[]): number =>
    from.reduce((least, other) => Math.min(least, Math.abs(at - other)), Infinity)
  const nearestFirst = (some: number[]): number[] =>
    some.toSorted((a, b) => distance(a, grown) - distance(b, grown) || a - b)
  const marked = [...grown, ...nearestFirst(edited).slice(0, SHOWN.rows)]
  const context = nearestFirst(indexes.filter((at) => distance(at, marked) <= SHOWN.context))
  const wanted = rows.length <= SHOWN.rows || marked.length === 0 ? indexes : [0, ...marked, ...context]
  return [...new Set(wanted)]
    .slice(0, SHOWN.rows)
    .sort((a, b) => a - b)
    .map((at) => ({ ...rows[at], text: rows[at].text.slice(0, SHOWN.characters) }))
}
