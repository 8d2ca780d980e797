import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { fileStamp } from './library.js'

/** How much of the line, either side of a function's start, goes into its anchor. */
const ANCHOR_REACH = 40
const CACHED_CHARACTERS = 64 << 20

export function shortHash(text: string, length: number): string {
  return createHash('sha1').update(text).digest('hex').slice(0, length)
}

/** A source file's content, addressed by 1-based line and column. */
export class SourceText {
  readonly text: string
  #lineStarts: number[] | undefined
  #digest: string | undefined
  readonly #anchors = new Map<number, string>()

  constructor(text: string) {
    this.text = text.charCodeAt(0) === 0xfeff ? text.slice(1) : text
  }

  get digest(): string {
    return (this.#digest ??= shortHash(this.text, 12))
  }

  /** The index in `text` at which each line starts. */
  get lineStarts(): readonly number[] {
    return (this.#lineStarts ??= lineStartsOf(this.text))
  }

  /** The index of a position in `text`, if the file has that line. */
  offsetOf(line: number, column: number): number | undefined {
    const starts = this.lineStarts
    if (!(line >= 1 && line <= starts.length)) return undefined
    return Math.min(starts[line - 1] + Math.max(column, 1) - 1, (starts[line] ?? this.text.length + 1) - 1)
  }

  /** Names a position by the text around it, so that the name survives edits elsewhere in the file. */
  anchor(line: number, column: number): string | undefined {
    const at = this.offsetOf(line, column)
    if (at === undefined) return undefined
    let anchor = this.#anchors.get(at)
    if (anchor !== undefined) return anchor
    const before = this.text.slice(Math.max(this.offsetOf(line, 1)!, at - ANCHOR_REACH), at).trimStart()
    const after = this.text.slice(at, Math.min(this.offsetOf(line, Infinity)!, at + ANCHOR_REACH)).trimEnd()
    const header = before + after
    let earlier = 0
    if (header) {
      let found = this.text.indexOf(header)
      for (; found >= 0 && found < at - before.length; earlier++) found = this.text.indexOf(header, found + 1)
    }
    // The split point keeps two functions on one short line apart.
    anchor = shortHash(`${before}\0${after}\0${earlier}`, 8)
    this.#anchors.set(at, anchor)
    return anchor
  }
}

export function lineStartsOf(text: string): number[] {
  const starts = [0]
  const ending = /\r\n?|[\n\u2028\u2029]/g
  while (ending.test(text)) starts.push(ending.lastIndex)
  return starts
}

/** The line and column, from 1, of an index into a text whose lines start at `starts`. */
export function positionOf(starts: readonly number[], offset: number): [line: number, column: number] {
  let line = 1
  for (let beyond = starts.length + 1; beyond - line > 1;) {
    const middle = (line + beyond) >> 1
    if (starts[middle - 1] <= offset) line = middle
    else beyond = middle
  }
  return [line, offset - starts[line - 1] + 1]
}

const files = new Map<string, { stamp: string; source: SourceText }>()
let cachedCharacters = 0

/**
 * A regular file's text. It is cached until the file changes, because a comparison reads it again for every
 * run.
 */
export function readSource(path: string): SourceText | undefined {
  const stamp = fileStamp(path)
  if (!stamp) return undefined
  const cached = files.get(path)
  if (cached?.stamp === stamp) return cached.source
  try {
    const source = new SourceText(readFileSync(path, 'utf8'))
    if ((cachedCharacters += source.text.length) > CACHED_CHARACTERS) {
      files.clear()
      cachedCharacters = source.text.length
    }
    files.set(path, { stamp, source })
    return source
  } catch {
    return undefined
  }
}
