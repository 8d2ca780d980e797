import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { folder, root, run } from './run.js'

/** A node_modules with these packages, fetched from npm on first use and shared by all tests. */
export async function modulesWith(...packages: string[]) {
  const key = createHash('sha256').update(packages.join(' ')).digest('hex').slice(0, 12)
  const prefix = join(root, 'node_modules/.cache', `packages-${key}`)
  if (!existsSync(join(prefix, 'installed'))) {
    mkdirSync(prefix, { recursive: true })
    // The lock keeps two test files from installing into the folder at once.
    const install = `test -e installed || { echo {} > package.json && npm install --ignore-scripts --no-audit --no-fund ${packages.join(' ')} && touch installed; }`
    const { code, stderr } = await run(['flock', '.', 'sh', '-c', install], { cwd: prefix })
    if (code !== 0) throw new Error(`npm install failed:\n${stderr}`)
  }
  return join(prefix, 'node_modules')
}

/** `parse` does this many times its usual work. `format` never changes. */
export const libraryCode = (
  times: number,
  exports = 'module.exports =',
) => `const text = 'ten green bottles '.repeat(200)
function parse() {
  let sum = 0
  for (let pass = 0; pass < ${times}; pass++)
    for (let at = 0; at < text.length; at++) sum = (sum * 31 + text.charCodeAt(at)) % 1000003
  return sum
}
function format() {
  let sum = 0
  for (let at = 0; at < text.length; at++) sum = (sum * 17 + text.charCodeAt(at)) % 1000003
  return sum
}
${exports} { parse, format }
`

/** Two copies of a project, in the second of which `parse` is twenty times slower. */
export async function twoSides(
  packages: string[],
  files: Record<string, string>,
  changed: Record<string, string> = {},
) {
  const modules = packages.length > 0 ? await modulesWith(...packages) : undefined
  const side = (times: number, more: Record<string, string>) => {
    const cwd = folder({
      'package.json': '{}',
      'lib.cjs': libraryCode(times),
      'lib.ts': `type Unused = never\n\n${libraryCode(times, 'export')}`,
      ...files,
      ...more,
    })
    if (modules) symlinkSync(modules, join(cwd, 'node_modules'))
    return cwd
  }
  return { base: side(1, {}), head: side(20, changed) }
}
