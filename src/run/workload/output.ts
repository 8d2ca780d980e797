import type { ChildProcess } from 'node:child_process'
import type { Readable } from 'node:stream'
import { mayHoldResult } from '../../formats/printed/read.js'
import { now } from '../../io/clock.js'
import { hasLauncher } from '../../record/launch/launch.js'

export interface PrintedLine {
  text: string
  /** The `now()` at which its last character arrived. */
  time: number
  /** How many empty lines came before it. */
  gap?: number
}

interface Output {
  /** The end of the command's output, formatted to follow a sentence of an error message. */
  tail: string
  printed: PrintedLine[]
  isTrimmed: boolean
}

const TAIL = { characters: 2000, lines: 15 }
const PRINTED = { characters: 4_000_000, lines: 100_000 }
/**
 * Limits for output older than `PRINTED` allows. Only lines that look like results are kept, with the lines above
 * them that may be headings.
 */
const EARLIER = { lines: 20_000, headings: 2 }
const STRAGGLER_MS = 100

/** Reads a command's output as it comes. Call the returned function once the command has ended. */
export function keepOutput(child: ChildProcess, keepLines: boolean): () => Promise<Output> {
  let kept = ''
  const log = new LineLog()
  const streams = [child.stdout, child.stderr].filter((stream) => stream !== null)
  const closed = streams.map((stream) => {
    stream.setEncoding('utf8').on('data', (text: string) => (kept = (kept + text).slice(-TAIL.characters)))
    if (keepLines) log.follow(stream)
    return new Promise((resolve) => stream.on('close', resolve))
  })
  return async () => {
    // Without the launcher, a surviving child process may keep the pipes open for ever. They are closed once pending
    // output has been read.
    const giveUp = (): unknown => setImmediate(() => streams.forEach((stream) => stream.destroy()))
    if (!hasLauncher()) setTimeout(giveUp, STRAGGLER_MS).unref()
    await Promise.all(closed)
    return { tail: tailOf(kept), printed: log.lines(), isTrimmed: log.isTrimmed }
  }
}

class LineLog {
  isTrimmed = false
  #earlier: PrintedLine[] = []
  #lines: PrintedLine[] = []
  #characters = 0

  follow(stream: Readable): void {
    let open: PrintedLine = { text: '', time: 0 }
    stream.on('data', (piece: string) => {
      const time = now()
      const [first, ...rest] = piece.split(/\r\n|[\r\n]/)
      if (first) open = { ...open, text: open.text + first, time }
      if (open.text.length > 2 * PRINTED.characters) open.text = open.text.slice(-PRINTED.characters)
      for (const text of rest) {
        this.#add(open)
        open = { text, time, ...(open.text === '' && { gap: (open.gap ?? 0) + 1 }) }
      }
    })
    stream.on('close', () => this.#add(open))
  }

  /** The lines in order of arrival, without the empty ones. */
  lines(): PrintedLine[] {
    this.#trim()
    return [...this.#earlier, ...this.#lines]
      .map((line) => ({ ...line, text: withoutEscapes(line.text) }))
      .filter(({ text }) => text !== '')
      .toSorted((a, b) => a.time - b.time)
  }

  #add(whole: PrintedLine): void {
    if (whole.text === '') return
    const line = { ...whole, text: whole.text.slice(-PRINTED.characters) }
    this.#lines.push(line)
    this.#characters += line.text.length
    if (this.#characters > 2 * PRINTED.characters || this.#lines.length > 2 * PRINTED.lines) this.#trim()
  }

  #trim(): void {
    let first = 0
    while (this.#characters > PRINTED.characters || this.#lines.length - first > PRINTED.lines) {
      this.#characters -= this.#lines[first++].text.length
    }
    this.isTrimmed ||= first > 0
    for (let at = 0, next = 0; at < first && this.#earlier.length < EARLIER.lines; at++) {
      if (!mayHoldResult(withoutEscapes(this.#lines[at].text))) continue
      this.#earlier.push(...this.#lines.slice(Math.max(next, at - EARLIER.headings), at + 1))
      next = at + 1
    }
    this.#lines = this.#lines.slice(first)
  }
}

function withoutEscapes(text: string): string {
  return process.getBuiltinModule('node:util').stripVTControlCharacters(text)
}

export function tailOf(output: string): string {
  const lines = withoutEscapes(output).trimEnd().split(/\r?\n/)
  // A workload's own stack trace says little, and would read as hotdiff's.
  const telling = lines.filter((line) => line.trim() !== '' && !/^\s+at .*[\d)]( \{)?$/.test(line))
  if (telling.length === 0) return ''
  return ` Its last output:\n${telling
    .slice(-TAIL.lines)
    .map((line) => `  | ${line}`)
    .join('\n')}`
}
