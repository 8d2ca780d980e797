import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** Loading extra certificates would add a constant to every start of Node. */
export const QUICK_START = { NODE_EXTRA_CA_CERTS: '' }

/** Writes the files into a folder that has this repository's packages. */
export function writeProject(cwd, files) {
  mkdirSync(cwd, { recursive: true })
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
  const modules = join(cwd, 'node_modules')
  if (!existsSync(modules))
    symlinkSync(fileURLToPath(new URL('../../node_modules', import.meta.url)), modules)
  return cwd
}
