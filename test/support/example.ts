import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './run.js'

/** A fresh copy of an example inside an installation, whose packages it therefore finds. */
export function copyExample(name: string, installation: string, files: Record<string, string> = {}) {
  const path = mkdtempSync(join(installation, `${name}-`))
  cpSync(join(root, 'examples', name), path, {
    recursive: true,
    filter: (from) => !/node_modules|__profiles__/.test(from.slice(root.length)),
  })
  for (const [file, text] of Object.entries(files)) writeFileSync(join(path, file), text)
  return path
}

/** Makes the examples' `checksum` do its work twelve times over, and returns the line where it starts. */
export function slowChecksum(file: string) {
  const source = readFileSync(file, 'utf8')
  writeFileSync(
    file,
    source.replace('let hash = 0\n  for (', 'let hash = 0\n  for (let again = 0; again < 12; again++) for ('),
  )
  return source.split('\n').findIndex((line) => line.includes('function checksum')) + 1
}

/** The text of each baseline in a project, by its path within `__profiles__`. */
export function baselinesIn(project: string) {
  const paths = (readdirSync(project, { recursive: true }) as string[]).filter((path) =>
    /^__profiles__.*\.json$/.test(path),
  )
  return Object.fromEntries(
    paths
      .sort()
      .map((path) => [path.slice('__profiles__/'.length), readFileSync(join(project, path), 'utf8')]),
  )
}
