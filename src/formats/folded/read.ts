import { HotdiffError } from '../../errors.js'
import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, UNKNOWN } from '../../profile/model.js'
import type { Reader } from '../format.js'
import { checkRows, LIMITS, tooLarge } from '../limits.js'
import { SkippedLines } from '../skipped-lines.js'

const WEIGHT = /^(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?$/i
const PROMPT = /^([$%❯➜] |PS [^;>]*> |[A-Z]:\\[^;>]*>|(\(\S+\) )?\[?[\w.-]+@[\w.-]+[^;]*[$#%] )/

/** Reads lines such as `outer;inner 12`. Two weights on every line, as difffolded writes, make two events. */
export const foldedReader: Reader = {
  recognises({ head, headText }) {
    if (/[^\P{Cc}\t\r\n\x7f-\x9f]/u.test(headText)) return false
    const lines = linesOf(headText)
    // One deep stack can fill the head.
    if (lines.length === 1 && head.length >= 65_536) return lines[0].includes(';')
    const data = lines.filter((line) => lastWeight(line))
    return data.length > 0 && (data.length * 2 > lines.length || data.some((line) => /\S;\S/.test(line)))
  },

  async read(input) {
    const sample = linesOf(input.headText).flatMap((line) => lastWeight(line) ?? [])
    const isTitle = titleTest(sample.map(({ rest }) => rest))
    const data = sample.filter(({ rest }) => !isTitle(rest))
    const paired = data.length > 1 && data.every(({ rest }) => lastWeight(rest))
    const columns = (paired ? ['after', 'before'] : ['samples']).map((event) => new Stacks(input.name, event))
    const skipped = new SkippedLines()
    let lineNumber = 0
    for await (const lines of input.lines()) {
      for (const raw of lines) {
        lineNumber++
        const line = raw.trim()
        if (line === '') continue
        const last = lastWeight(line)
        const first = paired && last ? lastWeight(last.rest) : last
        if (!first || isTitle(last!.rest)) {
          refuseLocalNumber(input.name, lineNumber, line)
          skipped.add(lineNumber, line)
          continue
        }
        columns[0].add(first.rest, last!.weight)
        if (paired) columns[1].add(first.rest, first.weight)
      }
    }
    input.warnings.push(...skipped.warnings(input.name, 'a stack and a weight'))
    if (paired) {
      const message = `${input.name} has two weights on each line: the second is the event "after" (the default), the first "before".`
      input.warnings.push({ code: 'two-weights', message })
    }
    return columns.map(({ builder }) => builder.build())
  },
}

class Stacks {
  readonly builder: ProfileBuilder
  readonly #name: string
  readonly #frames = new Map<string, number>()
  /** The previous line's frames. In a sorted file most of them repeat, and need no second lookup. */
  #lastNames: string[] = []
  readonly #lastStacks: number[] = []
  #rows = 0

  constructor(name: string, event: string) {
    this.#name = name
    this.builder = new ProfileBuilder(event, 'count')
  }

  add(path: string, weight: number): void {
    const names = path.split(';', LIMITS.stackDepth + 1)
    if (names.length > LIMITS.stackDepth) {
      throw tooLarge(this.#name, `a stack has more than ${LIMITS.stackDepth} frames`)
    }
    let depth = 0
    while (depth < names.length && names[depth] === this.#lastNames[depth]) depth++
    for (; depth < names.length; depth++) {
      const parent = depth === 0 ? NO_STACK : this.#lastStacks[depth - 1]
      this.#lastStacks[depth] = this.builder.stack(parent, this.#frame(names[depth]))
    }
    this.#lastNames = names
    checkRows(this.#name, Math.max(++this.#rows, this.#lastStacks[names.length - 1]))
    if (weight > 0)
      this.builder.sample(this.#lastStacks[names.length - 1], weight, { count: Math.ceil(weight) })
  }

  #frame(name: string): number {
    let id = this.#frames.get(name)
    if (id !== undefined) return id
    if (this.#frames.size >= LIMITS.frames)
      throw tooLarge(this.#name, `it has more than ${LIMITS.frames} functions`)
    // Copy the name, because a substring would keep its whole chunk of the file in memory.
    const symbol = Buffer.from(name).toString()
    id = this.builder.frame({
      symbol: symbol.trim() || UNKNOWN,
      dso: UNKNOWN,
      kind: symbol.endsWith('_[k]') ? 'kernel' : 'unknown',
    })
    this.#frames.set(symbol, id)
    return id
  }
}

function linesOf(text: string): string[] {
  return text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean)
}

function lastWeight(line: string): { rest: string; weight: number } | undefined {
  let cut = line.length
  while (cut > 0 && line[cut - 1] !== ' ' && line[cut - 1] !== '\t' && line[cut - 1] !== '\xa0') cut--
  const word = line.slice(cut)
  if (cut === 0 || word.length > 40 || !WEIGHT.test(word)) return undefined
  return { rest: line.slice(0, cut).trimEnd(), weight: Number(word) }
}

/**
 * Returns a test for titles, comments and shell prompts, which can end in a number as a stack does. A line above
 * the first `;` counts as a title if it contains a space and no other stack starts with it.
 */
function titleTest(paths: string[]): (path: string) => boolean {
  const roots = new Set(paths.filter((path) => path.includes(';')).map((path) => path.split(';', 1)[0]))
  const above = paths.slice(
    0,
    Math.max(
      0,
      paths.findIndex((path) => path.includes(';')),
    ),
  )
  const titles = new Set(
    above.filter((path) => /^[^(<]*\s/.test(lastWeight(path)?.rest ?? path) && !roots.has(path)),
  )
  return (path) => path.startsWith('# ') || titles.has(path) || PROMPT.test(path.slice(0, 300))
}

/**
 * Throws for a weight such as `1,234`, whose meaning depends on the locale. Skipping the line instead would drop
 * the heaviest stacks.
 */
function refuseLocalNumber(name: string, lineNumber: number, line: string): void {
  const weight = /\s(\d[\d.]*[,'][\d.,']*\d)$/.exec(line.slice(-40))?.[1]
  if (weight === undefined || !line.includes(';')) return
  throw new HotdiffError(
    'bad-weight',
    `${name}:${lineNumber} has the weight "${weight}", which is ambiguous. Write weights as 1234 or 12.5.`,
  )
}
