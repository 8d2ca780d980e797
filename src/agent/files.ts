// The files through which a side talks.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { SIDE_VARIABLE, type Report, type Side } from '../model/protocol.js'

// The measured program may put spies on these.
const { appendFileSync, existsSync, readFileSync } = fs
const { parse, stringify } = JSON

type Place = Pick<Side, 'folder' | 'side'>

/** What this process was told, if it is one side of a pair. */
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

export function report(side: Side, what: Report): void {
  append(side, 'reports', what)
}
