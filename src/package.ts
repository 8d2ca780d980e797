import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

const above = dirname(dirname(fileURLToPath(import.meta.url)))

/** hotdiff's own folder, whether this file runs from src/, build/src/ or dist/chunks/. */
export const packageRoot: string = existsSync(join(above, 'package.json')) ? above : dirname(above)

function manifest(): { version: string; engines: { node: string } } {
  return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'))
}

export function packageVersion(): string {
  return manifest().version
}

/** The range of Node versions that hotdiff runs on. */
export function supportedNodes(): string {
  return manifest().engines.node
}

/** Whether a path is in hotdiff's own code, which may run inside a measured program but is not part of it. */
export function isOwnFile(path: string): boolean {
  return resolve(path).startsWith(join(packageRoot, 'dist', sep))
}
