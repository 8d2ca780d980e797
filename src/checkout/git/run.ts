import { existsSync, realpathSync } from 'node:fs'
import { dirname, sep } from 'node:path'
import { HotdiffError, messageOf } from '../../errors.js'

/** Variables that tie git to one repository. Git sets them for hooks; they must not follow us elsewhere. */
export const REPOSITORY_VARIABLES: RegExp =
  /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|NAMESPACE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|CONFIG_PARAMETERS|\w+_PATHSPECS)$/

export interface GitOptions {
  /** Added to the environment. */
  env?: Record<string, string>
  signal?: AbortSignal
}

export interface GitOutcome {
  ok: boolean
  stdout: Buffer
  stderr: string
}

/**
 * In a job's container the workspace belongs to the runner's user, and git refuses it. The job runs that
 * code anyway, so the repositories in it are trusted. Any other stays refused.
 */
function trusted(cwd: string): string[] {
  const { GITHUB_ACTIONS, GITHUB_WORKSPACE, GITLAB_CI, CI_PROJECT_DIR } = process.env
  const given = (GITHUB_ACTIONS && GITHUB_WORKSPACE) || (GITLAB_CI && CI_PROJECT_DIR)
  if (!given || !existsSync(given) || !existsSync(cwd)) return []
  const workspace = realpathSync(given)
  const folders: string[] = []
  for (let path = realpathSync(cwd); (path + sep).startsWith(workspace + sep); path = dirname(path)) {
    folders.push(`safe.directory=${path.replaceAll(sep, '/')}`)
    if (path === workspace) break
  }
  return folders
}

/** Runs git without hooks, prompts or the index refresh that even `git status` would write. */
export async function runGit(cwd: string, args: string[], options: GitOptions = {}): Promise<GitOutcome> {
  const { simpleGit } = await import('simple-git')
  const inherited = Object.entries(process.env).filter(([name]) => !REPOSITORY_VARIABLES.test(name))
  const env = {
    ...Object.fromEntries(inherited),
    GIT_OPTIONAL_LOCKS: '0',
    GIT_TERMINAL_PROMPT: '0',
    LC_ALL: 'C',
    ...options.env,
  }
  let outcome: GitOutcome | undefined
  try {
    await simpleGit({
      baseDir: cwd,
      abort: options.signal,
      config: ['core.hooksPath=/dev/null', 'core.fsmonitor=false', 'core.quotePath=false', ...trusted(cwd)],
      // The environment is the user's own, and holds their credentials and safe.directory.
      allowEnvironment: Object.keys(env),
      allowConfig: ['*'],
      // By default output is cut off 50 ms after git exits.
      completion: { onClose: true, onExit: false },
      // By default a failure that prints nothing, or a kill, counts as success.
      errors: (_, { exitCode, stdOut, stdErr }) => {
        outcome = {
          ok: exitCode === 0,
          stdout: Buffer.concat(stdOut),
          stderr: Buffer.concat(stdErr).toString(),
        }
        return undefined
      },
    })
      .env(env)
      .raw(args)
  } catch (error) {
    options.signal?.throwIfAborted()
    throw new HotdiffError('git-failed', `Cannot run git in ${cwd}: ${messageOf(error)}`, { cause: error })
  }
  options.signal?.throwIfAborted()
  if (!outcome || outcome.stderr.startsWith('Error: spawn git ENOENT')) {
    throw new HotdiffError('no-git', 'git is not on PATH. Install it to compare commits.')
  }
  return outcome
}

/** What git printed, without the final newline. Throws when it fails. */
export async function git(cwd: string, args: string[], options?: GitOptions): Promise<string> {
  const { ok, stdout, stderr } = await runGit(cwd, args, options)
  if (!ok) throw new HotdiffError('git-failed', `git ${args[0]} failed in ${cwd}:\n${stderr.trim()}`)
  return stdout.toString().replace(/\n$/, '')
}

/** For questions that git answers with its exit code: undefined means no. */
export async function askGit(cwd: string, args: string[], options?: GitOptions): Promise<string | undefined> {
  const { ok, stdout } = await runGit(cwd, args, options)
  return ok ? stdout.toString().replace(/\n$/, '') : undefined
}

/** The records of a command run with `-z`. */
export async function gitRecords(cwd: string, args: string[]): Promise<string[]> {
  return (await git(cwd, args)).split('\0').filter(Boolean)
}
