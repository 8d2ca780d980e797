import { realpathSync, statSync } from 'node:fs'
import { isAbsolute, relative, resolve, sep } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { askGit, git, runGit, withGit } from './run.js'

export interface Repository {
  /** The root of the working tree. */
  root: string
  /** The git folder that all of its worktrees share. */
  gitFolder: string
  shallow: boolean
}

export interface Commit {
  /** How the user named it. */
  label: string
  commit: string
}

export async function openRepository(cwd: string): Promise<Repository> {
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new HotdiffError('no-folder', `There is no folder ${cwd}.`)
  }
  const questions = ['--show-toplevel', '--git-common-dir', '--is-shallow-repository']
  const { ok, stdout, stderr } = await runGit(cwd, ['rev-parse', ...questions])
  if (!ok) {
    const message = stderr.includes('not a git repository')
      ? `${cwd} is not in a git repository. Run this from one, or compare two commands with --base-cmd and --head-cmd.`
      : `git cannot use the repository at ${cwd}:\n${stderr.trim()}`
    throw new HotdiffError('no-repository', message)
  }
  const [root, gitFolder, shallow] = stdout.toString().split('\n')
  return {
    root: realpathSync(root),
    gitFolder: resolve(realpathSync(cwd), gitFolder),
    shallow: shallow === 'true',
  }
}

/** `path` relative to `root`, with forward slashes as git writes them. Undefined if it is outside `root`. */
export function pathInside(root: string, path: string): string | undefined {
  const inside = relative(root, path).split(sep).join('/')
  return /^\.\.(\/|$)/.test(inside) || isAbsolute(inside) ? undefined : inside
}

export async function findCommit(cwd: string, ref: string): Promise<string | undefined> {
  if (ref.startsWith('-')) return undefined
  return askGit(cwd, ['rev-parse', '--verify', `${ref}^{commit}`])
}

export async function remotesOf(cwd: string): Promise<string[]> {
  return (await withGit(cwd, (client) => client.getRemotes())).map(({ name }) => name)
}

/** `origin`, or else the first remote. */
export async function mainRemote(cwd: string): Promise<string | undefined> {
  const remotes = await remotesOf(cwd)
  return remotes.includes('origin') ? 'origin' : remotes[0]
}

const USUAL_BRANCHES = ['main', 'master', 'trunk']

export const DEEPEN: string =
  'This is a shallow clone: run "git fetch --unshallow", or check out with fetch-depth: 0 (GitLab: GIT_DEPTH: 0).'

export async function resolveCommit({ root, shallow }: Repository, ref: string): Promise<Commit> {
  const commit = await findCommit(root, ref)
  if (commit) return { label: /^[\da-f]{40,}$/.test(ref) ? shortName(ref) : ref, commit }
  if (ref === 'HEAD') throw new HotdiffError('no-commit', `${root} has no commit yet. Commit once first.`)
  let advice = shallow ? DEEPEN : 'Check its spelling, or fetch it.'
  if (ref.includes('..')) advice = 'Give the two revisions as two arguments.'
  else if (await findCommit(root, `origin/${ref}`)) advice = `Did you mean "origin/${ref}"?`
  else if (USUAL_BRANCHES.includes(ref)) {
    const [branch] = await defaultBranches(root)
    if (branch) advice = `This repository's default branch is "${branch.replace(/^refs\/\w+\//, '')}".`
  }
  throw new HotdiffError('unknown-revision', `git knows no commit "${ref}" in ${root}. ${advice}`)
}

export function shortName(commit: string): string {
  return commit.slice(0, 7)
}

/** The merge base of `head` and the default branch. */
export async function defaultBase({ root, shallow }: Repository, head: string): Promise<Commit> {
  const branches = await defaultBranches(root)
  if (branches.length === 0) {
    const advice = shallow ? DEEPEN : 'Name the base, as in "hotdiff compare develop -- COMMAND".'
    throw new HotdiffError('no-base', `Cannot find the default branch in ${root}. ${advice}`)
  }
  const name = branches[0].replace(/^refs\/(heads|remotes)\//, '')
  const commit = await askGit(root, ['merge-base', head, ...branches])
  if (commit) return { label: `merge base with ${name}`, commit }
  const advice = shallow ? DEEPEN : 'Name the base yourself.'
  throw new HotdiffError('no-base', `Cannot find where ${shortName(head)} left ${name}. ${advice}`)
}

/** The default branch's remote and local refs, since either may be ahead of the other. */
async function defaultBranches(root: string): Promise<string[]> {
  const listing = await git(root, [
    'for-each-ref',
    '--format=%(refname) %(symref) %(HEAD)',
    'refs/heads',
    'refs/remotes/origin',
  ])
  const refs = listing.split('\n').map((line) => line.split(' '))
  const find = (name: string): string[] | undefined => refs.find(([ref]) => ref === name)
  const declared = find('refs/remotes/origin/HEAD')?.[1].replace('refs/remotes/origin/', '')
  for (const name of [...(declared ? [declared] : []), ...USUAL_BRANCHES]) {
    const remote = find(`refs/remotes/origin/${name}`)
    const local = find(`refs/heads/${name}`)
    // When the default branch is checked out, the change is the commits that have not been pushed.
    if (remote) return local && local[2] !== '*' ? [remote[0], local[0]] : [remote[0]]
    if (local) return [local[0]]
  }
  return []
}
