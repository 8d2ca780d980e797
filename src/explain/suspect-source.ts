import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Suspect } from '../verdict/result.js'

const SHOWN = { lines: 6, characters: 160 }

/** Adds each suspect's first lines, while its file is at hand. */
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
