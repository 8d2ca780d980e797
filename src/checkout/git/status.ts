import { HotdiffError } from '../../errors.js'
import { askGit, gitRecords } from './run.js'

/** Paths, from the repository's root, that differ from HEAD: edited, staged, deleted or untracked. */
export async function changedPaths(cwd: string): Promise<string[]> {
  const records = await gitRecords(cwd, [
    'status',
    '--porcelain',
    '-z',
    '--untracked-files=all',
    '--no-renames',
    '--ignore-submodules=none',
  ])
  const paths = records
    // Installed packages are not source files, even if .gitignore does not list them.
    .filter((record) => !/^\?\? (.*\/)?node_modules(\/|$)/.test(record))
    .map((record) => record.slice(3).replace(/\/$/, ''))
  return [...new Set(paths)]
}

interface Head {
  commit: string
  /** Whether the working tree differs from the commit. Stored profiles do not count. */
  dirty: boolean
}

/** Undefined outside a repository, before the first commit, and without git. */
export async function currentCommit(cwd: string): Promise<Head | undefined> {
  try {
    const commit = await askGit(cwd, ['rev-parse', '--verify', 'HEAD'])
    if (commit === undefined) return undefined
    const paths = await changedPaths(cwd)
    return { commit, dirty: paths.some((path) => !/(^|\/)(__profiles__\/|hotdiff\.data)/.test(path)) }
  } catch (error) {
    if (error instanceof HotdiffError) return undefined
    throw error
  }
}
