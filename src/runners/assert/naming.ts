import { basename, dirname, join } from 'node:path'
import { DEFAULT_FOLDER, safeName } from '../../store/baseline/location.js'

/** Where the baselines of a test file are kept. Each of vitest's projects has a folder of its own. */
export function folderOfTestFile(file: string, project?: string): string {
  return join(dirname(file), DEFAULT_FOLDER, basename(file), project ? safeName(project) : '')
}

/** Gives out names that differ: the second use of one gains " #2". */
export class UniqueNames {
  readonly #taken = new Set<string>()

  take(wanted: string): string {
    let name = wanted
    for (let count = 2; this.#taken.has(name); count++) name = `${wanted} #${count}`
    this.#taken.add(name)
    return name
  }
}

/** A runner's filter for the tests whose full names end with this one. */
export function namePattern(name: string): string {
  return `${name.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')}$`
}
