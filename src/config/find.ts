import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

export const CONFIG_NAME = 'hotdiff.config.json'

/** The nearest config file from `cwd` up to the top of its repository. */
export function findConfig(cwd: string): string | undefined {
  for (let folder = resolve(cwd); ; folder = dirname(folder)) {
    if (existsSync(join(folder, CONFIG_NAME))) return join(folder, CONFIG_NAME)
    if (existsSync(join(folder, '.git')) || dirname(folder) === folder) return undefined
  }
}
