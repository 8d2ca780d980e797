import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const above = dirname(dirname(fileURLToPath(import.meta.url)))

/** hotdiff's own folder, whether this file runs from src/, build/src/ or dist/chunks/. */
export const packageRoot: string = existsSync(join(above, 'package.json')) ? above : dirname(above)

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as { version: string }).version
}
