import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** Loading extra certificates would add a constant to every start of Node. */
export const QUICK_START = { NODE_EXTRA_CA_CERTS: '' }

/** A file is its content, `{ link }` for a symbolic link, or undefined to remove it. */
export function writeFiles(cwd, files) {
  mkdirSync(cwd, { recursive: true })
  for (const [name, content] of Object.entries(files)) {
    const path = join(cwd, name)
    rmSync(path, { force: true })
    if (content === undefined) continue
    mkdirSync(dirname(path), { recursive: true })
    if (content.constructor === Object) symlinkSync(content.link, path)
    else writeFileSync(path, content)
  }
}

/** Writes the files into a folder that has this repository's packages. */
export function writeProject(cwd, files) {
  writeFiles(cwd, files)
  const modules = join(cwd, 'node_modules')
  if (!existsSync(modules))
    symlinkSync(fileURLToPath(new URL('../../node_modules', import.meta.url)), modules)
  return cwd
}

export function git(cwd, ...args) {
  const identity = ['user.name=bench', 'user.email=bench@example.com', 'commit.gpgsign=false']
  return execFileSync('git', [...identity.flatMap((setting) => ['-c', setting]), ...args], {
    cwd,
    encoding: 'utf8',
  }).trim()
}

/** Commits the whole folder to `main`, in a new repository if it has none. */
export function commitAll(cwd, subject) {
  if (!existsSync(join(cwd, '.git'))) git(cwd, 'init', '-qb', 'main')
  git(cwd, 'add', '.')
  git(cwd, 'commit', '-qm', subject)
}
