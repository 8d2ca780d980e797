// The two sides and hotdiff communicate through append-only lists, which are files of JSON lines in a shared folder.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { SIDE_VARIABLE, type Report, type Side } from '../model/protocol.js'

// These references are taken early, because the measured program may mock the functions.
const { appendFileSync, closeSync, existsSync, openSync, readFileSync, readSync, writeSync } = fs
const { parse, stringify } = JSON

type Place = Pick<Side, 'folder' | 'side'>

/** The instructions that hotdiff gave this process, if it belongs to one side of a comparison. */
export function thisSide(): Side | undefined {
  const path = process.env[SIDE_VARIABLE]
  return path && existsSync(path) ? (parse(readFileSync(path, 'utf8')) as Side) : undefined
}

/** Adds to one of a side's lists, which all its processes share. */
export function append({ folder, side }: Place, list: string, value: unknown): void {
  appendFileSync(join(folder, `${side}.${list}`), `${stringify(value)}\n`)
}

export function entriesOf<T>({ folder, side }: Place, list: string): T[] {
  const path = join(folder, `${side}.${list}`)
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []
  return lines.map((line) => parse(line) as T)
}

/** A list whose file stays open, for lists that are written or read every few milliseconds. */
export class OpenList<T> {
  readonly #descriptor: number
  readonly #buffer = Buffer.alloc(4096)
  readonly #entries: T[] = []
  #read = 0

  constructor({ folder, side }: Place, list: string) {
    this.#descriptor = openSync(join(folder, `${side}.${list}`), 'a+')
  }

  append(value: T): void {
    writeSync(this.#descriptor, `${stringify(value)}\n`)
  }

  /** Reads only the new part of the file. Each entry must be shorter than the buffer. */
  entries(): readonly T[] {
    const size = readSync(this.#descriptor, this.#buffer, 0, this.#buffer.length, this.#read)
    const end = size === 0 ? -1 : this.#buffer.lastIndexOf('\n', size - 1)
    if (end < 0) return this.#entries
    this.#read += end + 1
    for (const line of this.#buffer.toString('utf8', 0, end).split('\n')) this.#entries.push(parse(line) as T)
    return this.#entries
  }

  close(): void {
    closeSync(this.#descriptor)
  }
}

export function report(side: Side, what: Report): void {
  append(side, 'reports', what)
}
