import type { Warning } from '../errors.js'

/** Counts the lines that a reader could not use, so that it can warn about them. */
export class SkippedLines {
  #count = 0
  #first = ''

  add(lineNumber: number, line: string): void {
    if (this.#count++ > 0) return
    this.#first = `line ${lineNumber}: ${JSON.stringify(line.length > 60 ? `${line.slice(0, 60)}…` : line)}`
  }

  /**
   * Returns one warning, or none if nothing was skipped. `expected` completes the phrase "lines that are not …".
   */
  warnings(name: string, expected: string): Warning[] {
    if (this.#count === 0) return []
    const lines = this.#count === 1 ? '1 line that is' : `${this.#count} lines that are`
    const which = this.#count === 1 ? this.#first : `first at ${this.#first}`
    return [{ code: 'skipped-lines', message: `${name}: skipped ${lines} not ${expected} (${which}).` }]
  }
}
