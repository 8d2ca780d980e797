import { basename, dirname, join } from 'node:path'
import { DEFAULT_FOLDER, safeName } from '../../store/baseline/location.js'

/** Where the baselines of a test file are kept. Each of vitest's projects has a folder of its own. */
export function folderOfTestFile(file: string, project?: string): string {
  return join(dirname(file), DEFAULT_FOLDER, basename(file), project ? safeName(project) : '')
}

/** Makes names unique: the second use of a name gets the suffix " #2". */
export class UniqueNames {
  readonly #taken = new Set<string>()

  take(wanted: string): string {
    let name = wanted
    for (let count = 2; this.#taken.has(name); count++) name = `${wanted} #${count}`
    this.#taken.add(name)
    return name
  }
}

/** A regular expression for a test runner's filter. It matches the tests whose full names end with `name`. */
export function namePattern(name: string): string {
  return `${escapeRegExp(name)}$`
}

export function escapeRegExp(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
}
