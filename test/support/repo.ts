import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { folder, root } from './run.js'
import { QUICK_START } from './slowdown.js'

/** Contents by path; null deletes the file. */
export type Files = Record<string, string | Uint8Array | null>

const GIT_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.invalid',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.invalid',
}

export function gitIn(cwd: string, ...args: string[]) {
  const env = { ...process.env, ...GIT_ENV }
  return execFileSync('git', args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim()
}

/** A git repository on `main`, removed when the test ends. Its first commit holds `files` and all in `path`. */
export function repo(files: Files = {}, path = folder()) {
  const git = (...args: string[]) => gitIn(path, ...args)
  const write = (changes: Files) => {
    for (const [name, content] of Object.entries(changes)) {
      mkdirSync(dirname(join(path, name)), { recursive: true })
      if (content === null) rmSync(join(path, name), { recursive: true })
      else writeFileSync(join(path, name), content)
    }
  }
  const commit = (changes: Files = {}, message = 'Change') => {
    write(changes)
    git('add', '--all')
    git('commit', '--allow-empty', '--message', message)
    return git('rev-parse', 'HEAD')
  }
  git('init', '--initial-branch=main')
  const first = commit(files, 'Start')
  /** Pass to hotdiff, so that its checkouts go away with the test. */
  const env = { HOTDIFF_CACHE_DIR: folder(), ...QUICK_START }
  return { path, first, env, git, write, commit }
}

/** hotdiff's own sources as a fresh clone has them: nothing installed, nothing built. */
export function sourceRepo() {
  const path = folder()
  const names = gitIn(root, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')
  for (const name of names) {
    if (name && existsSync(join(root, name))) cpSync(join(root, name), join(path, name))
  }
  return repo({}, path)
}
