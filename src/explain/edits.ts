// How a suspect's file differs between the two sides.
import { resolve } from 'node:path'
import type { Pair } from '../model/pair.js'
import type { Frame } from '../profile/model.js'
import { isTopLevel, lastLineOf } from '../symbols/function-text.js'
import { readSource } from '../symbols/source-text.js'
import type { DiffLine } from '../verdict/result.js'

/** The most changed lines in a diff. The time to find a diff grows with the square of that number. */
const LONGEST_DIFF = 5000

/** A line of the diff. `at` is its line in the new file. A removed line lies between two lines, as in 4.5. */
interface Row extends DiffLine {
  at: number
  /** Its line in the old file. */
  old?: number
}

/** The head's version of a file, with its diff against the base's version. */
export class Edit {
  readonly lines: string[]
  /** False if there is no diff, because both sides run the same file or the versions differ too much. */
  readonly isKnown: boolean
  readonly #rows: Row[]

  constructor(lines: string[], rows?: Row[]) {
    this.lines = lines
    this.isKnown = rows !== undefined
    this.#rows =
      rows ??
      lines.map((text, index) => ({ mark: ' ', line: index + 1, text, at: index + 1, old: index + 1 }))
  }

  /** The part of the diff that lies in this function. */
  rowsOf(frame: Frame): DiffLine[] {
    const first = frame.line!
    return this.rowsBetween(first, isTopLevel(frame) ? Infinity : lastLineOf(this.lines, first))
  }

  rowsBetween(first: number, last: number): DiffLine[] {
    // If the first line was edited, the lines that it replaced belong to the function too.
    const from = this.isAdded(first) ? first - 0.5 : first
    return this.#rows
      .filter(({ at }) => at >= from && at <= last)
      .map(({ mark, line, text }) => ({ mark, line, text }))
  }

  touches(frame: Frame): boolean | undefined {
    return this.isKnown ? this.rowsOf(frame).some(({ mark }) => mark !== ' ') : undefined
  }

  isAdded(line: number): boolean {
    return this.#rows.some(({ at, mark }) => at === line && mark === '+')
  }

  /** The number that a line had in the old file. Undefined if the line is new. */
  predecessorOf(line: number): number | undefined {
    return this.#rows.find(({ at }) => at === line)?.old
  }

  /** The new number of an old line, or the numbers of the lines that replaced it. Empty if it was only deleted. */
  successorsOf(old: number): number[] {
    let index = this.#rows.findIndex((row) => row.old === old)
    if (index < 0) return []
    if (this.#rows[index].mark === ' ') return [this.#rows[index].at]
    while (this.#rows[index]?.mark === '-') index++
    const added: number[] = []
    for (; this.#rows[index]?.mark === '+'; index++) added.push(this.#rows[index].at)
    return added
  }
}

/** The edits between two folders, file by file. */
export class Edits {
  readonly #roots: Pair<string>
  readonly #known = new Map<string, Promise<Edit | undefined>>()

  constructor(roots: Pair<string>) {
    this.#roots = roots
  }

  /** Undefined if the head has no such file. */
  of(file: string | undefined, oldFile: string | undefined = file): Promise<Edit | undefined> {
    if (file === undefined) return Promise.resolve(undefined)
    const paths = { base: resolve(this.#roots.base, oldFile!), head: resolve(this.#roots.head, file) }
    const key = `${paths.base}\0${paths.head}`
    if (!this.#known.has(key)) this.#known.set(key, editOf(paths))
    return this.#known.get(key)!
  }
}

async function editOf(paths: Pair<string>): Promise<Edit | undefined> {
  const linesOf = (path: string): string[] | undefined =>
    readSource(path)
      ?.text.trimEnd()
      .split(/\r\n?|\n/)
      .map((line) => line.trimEnd())
  const lines = linesOf(paths.head)
  if (!lines || paths.base === paths.head) return lines && new Edit(lines)
  const { diffArrays } = await import('diff')
  const changes = diffArrays(linesOf(paths.base) ?? [], lines, { maxEditLength: LONGEST_DIFF })
  let [old, line] = [0, 0]
  const rows = changes?.flatMap(({ added, removed, value }) =>
    value.map((text): Row => {
      if (removed) return { mark: '-', line: ++old, text, at: line + 0.5, old }
      return added
        ? { mark: '+', line: ++line, text, at: line }
        : { mark: ' ', line: ++line, text, at: line, old: ++old }
    }),
  )
  return new Edit(lines, rows)
}
