// The plain text about a suspect that every reporter shares.
import { clipped } from '../../src/io/printable.js'
import { amount, count, signedPercent } from '../../src/io/quantities.js'
import { totalOf } from '../../src/explain/balance.js'
import type { Comparison, DiffLine, Suspect } from '../../src/verdict/result.js'
import { hasEstimate } from './verdicts.js'

/** A row of a suspect's code. `gain` is the cost that the line added. A row with no `line` marks a gap. */
export interface CodeRow {
  mark: DiffLine['mark']
  line?: number
  text: string
  gain?: string
}

export const ELSEWHERE = 'elsewhere, in no one function'

/** If the benchmark is not slower, only significant suspects are shown, because the others are probably noise. */
export function shownSuspects(result: Comparison): Suspect[] {
  const { verdict, suspects } = result
  if (!hasEstimate(result)) return []
  return verdict === 'slower' ? suspects : suspects.filter((suspect) => suspect.significant)
}

export function gainsTitle({ verdict }: Comparison): string {
  return verdict === 'slower' ? 'Gains that offset it' : 'What got cheaper'
}

export function suspectName({ label, symbol }: Suspect): string {
  return label ?? symbol
}

/** The line to look at: the one that added the most cost, or else the function's first line. */
export function suspectSpot(suspect: Suspect): Pick<Suspect, 'dso' | 'file' | 'line'> {
  return { ...suspect, ...suspect.lines?.[0] }
}

export function suspectCosts({ base, head }: Suspect, unit: string): string {
  return `${amount(base, unit)} → ${amount(head, unit)}`
}

export function suspectChange(suspect: Suspect): string {
  return signedPercent(suspect.change)
}

/** The part of the change that the shown suspects and gains do not explain. Undefined if it is negligible. */
export function remainder({ ratio, verdict }: Comparison, shown: readonly Suspect[]): string | undefined {
  const rest = ratio - 1 - totalOf(shown)
  const matters = Math.abs(rest) >= Math.max(0.001, Math.abs(ratio - 1) / 100)
  return shown.length > 0 && verdict !== 'inconclusive' && matters ? signedPercent(rest) : undefined
}

export function suspectNotes(suspect: Suspect): string[] {
  const { touched, removed, constants, partOf, significant, via, calls, causes = [] } = suspect
  const has = (code: string): boolean => causes.some((cause) => cause.code === code)
  const notes: string[] = []
  if (touched) notes.push(`${removed ? 'removed' : 'edited'} in this change`)
  else if (touched === false && !constants) notes.push('not edited')
  if (has('dependency')) notes.pop()
  if (partOf !== undefined) notes.push(`counted in ${partOf}`)
  if (via) notes.push(`mostly in ${via}`)
  if (calls && calls.base > 0 && !has('more-calls')) {
    const [before, after] = [count(calls.base), count(calls.head)]
    notes.push(
      before === after
        ? `${after} ${after === '1' ? 'call' : 'calls'} as before`
        : `${before} → ${after} calls`,
    )
  }
  if (!significant) notes.push('may be noise')
  return notes
}

/** The innermost calls of a path. */
export function pathText(path: readonly string[], calls = 6): string {
  return (path.length > calls ? ['…', ...path.slice(-calls)] : path).join(' → ')
}

/**
 * The code to show for a suspect, with its common indentation removed. The edited constants that the function uses
 * come first. Then comes its diff, with the lines that added cost, or else its first lines.
 */
export function codeRows(suspect: Suspect, most = Infinity): CodeRow[] {
  const constants = (suspect.constants ?? []).flatMap(({ diff }) => diff.filter(({ mark }) => mark !== ' '))
  const own = suspect.diff ?? firstLines(suspect)
  const isGained = (row: DiffLine): boolean =>
    row.mark !== '-' && own.includes(row) && (suspect.lines?.some(({ line }) => line === row.line) ?? false)
  const shown = mostRelevantRows([...constants, ...own], isGained, most).map((row) => ({
    isGained: isGained(row),
    ...row,
    text: row.text.replaceAll('\t', '  ').trimEnd(),
  }))
  const indent = Math.min(...shown.map(({ text }) => depthOf(text)))
  let last: number | undefined
  return shown.flatMap(({ mark, line, text, isGained: hasGain }): CodeRow[] => {
    const row: CodeRow = { mark, line, text: clipped(text.slice(indent), 200) }
    if (mark === '-') return [row]
    const gained = hasGain ? suspect.lines!.find((each) => each.line === line) : undefined
    const gap: CodeRow[] = last !== undefined && line !== last + 1 ? [{ mark: ' ', text: '⋮' }] : []
    last = line
    return [...gap, { ...row, ...(gained && { gain: signedPercent(gained.change) }) }]
  })
}

/**
 * Keeps at most `most` rows, in their original order. It prefers edited lines that added cost, then other edited
 * or more expensive lines, then the rows nearest to the top choice.
 */
function mostRelevantRows(rows: DiffLine[], isGained: (row: DiffLine) => boolean, most: number): DiffLine[] {
  const weights = rows.map((row) => (isGained(row) ? 1.5 : 0) + { '+': 2, '-': 1, ' ': 0 }[row.mark])
  const first = weights.indexOf(Math.max(...weights))
  const kept = [...rows.keys()]
    .sort((a, b) => weights[b] - weights[a] || Math.abs(a - first) - Math.abs(b - first))
    .slice(0, most)
  return rows.filter((_, at) => kept.includes(at))
}

/** The rows as aligned text, with each mark first, as in a diff. */
export function codeLines(rows: readonly CodeRow[]): string[] {
  const numberOf = ({ mark, line }: CodeRow): string => (mark === '-' ? '' : String(line ?? ''))
  const width = (cell: (row: CodeRow) => string): number => Math.max(...rows.map((row) => cell(row).length))
  const [numbers, gains] = [width(numberOf), width(({ gain = '' }) => gain)]
  return rows.map((row) => {
    const gain = gains > 0 ? `${(row.gain ?? '').padStart(gains)} ${row.gain ? '▶' : ' '} ` : ''
    return `${row.mark} ${gain}${numberOf(row).padStart(numbers)} | ${row.text}`.trimEnd()
  })
}

function depthOf(text: string): number {
  return text.trim() === '' ? Infinity : text.search(/\S/)
}

/** The function's first lines, up to where the indentation shows that it has ended. */
function firstLines({ source = [], line = 1 }: Suspect): DiffLine[] {
  const lines = source.slice(0, 8).map((line) => line.replaceAll('\t', '  '))
  const indent = depthOf(lines[0] ?? '')
  const closes = (text: string): boolean => depthOf(text) === indent && /^\s*[)}\]{]/.test(text)
  const end = lines.findIndex((text, at) => at > 0 && depthOf(text) <= indent && !closes(text))
  const own = end < 0 ? lines : lines.slice(0, end)
  while (own.at(-1)?.trim() === '') own.pop()
  return own.map((text, at) => ({ mark: ' ', line: line + at, text }))
}
