import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Suspect } from '../verdict/result.js'

const SHOWN = { lines: 6, characters: 160 }

/** Adds the first lines of each suspect's source, so that a report does not need the checkout. */
export function withSources(suspects: Suspect[], root: string): Suspect[] {
  return suspects.map((suspect) => {
    if (suspect.file === undefined || suspect.line === undefined) return suspect
    try {
      const lines = readFileSync(resolve(root, suspect.file), 'utf8').split(/\r?\n/)
      const source = lines.slice(suspect.line - 1, suspect.line - 1 + SHOWN.lines)
      return { ...suspect, source: source.map((line) => line.slice(0, SHOWN.characters)) }
    } catch {
      return suspect
    }
  })
}
