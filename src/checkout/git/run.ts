import { existsSync, realpathSync } from 'node:fs'
import { dirname, sep } from 'node:path'
import type { SimpleGit } from 'simple-git'
import { HotdiffError, messageOf } from '../../errors.js'

/** Variables that tie git to one repository. git sets them for hooks, and they must not apply to a checkout. */
export const REPOSITORY_VARIABLES: RegExp =
  /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|NAMESPACE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|CONFIG_PARAMETERS|\w+_PATHSPECS)$/

export interface GitOptions {
  /** Added to the environment. */
  env?: Record<string, string>
  signal?: AbortSignal
}

interface GitOutcome {
  ok: boolean
  stdout: Buffer
  stderr: string
}

/**
 * `safe.directory` settings for the CI workspace. In a job's container the workspace belongs to another user,
 * so git refuses to read it. The job runs that code anyway, so the repositories in the workspace are trusted.
 * git still refuses all others.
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

/** A client that runs git without hooks, prompts or the index refresh that even `git status` would write. */
async function clientIn(
  cwd: string,
  options: GitOptions,
  onEnd: (outcome: GitOutcome) => void,
): Promise<SimpleGit> {
  const { simpleGit } = await import('simple-git')
  const inherited = Object.entries(process.env).filter(([name]) => !REPOSITORY_VARIABLES.test(name))
  const env = {
    ...Object.fromEntries(inherited),
    GIT_OPTIONAL_LOCKS: '0',
    GIT_TERMINAL_PROMPT: '0',
    LC_ALL: 'C',
    ...options.env,
  }
  const client = simpleGit({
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
      onEnd({ ok: exitCode === 0, stdout: Buffer.concat(stdOut), stderr: Buffer.concat(stdErr).toString() })
      return undefined
    },
  })
  // simple-git sleeps for 50 ms after a command that printed nothing, in case output is still on its way. The
  // streams have closed by then, so none is. An empty chunk spares the sleep, which a checkout would pay ten times.
  return client.env(env).outputHandler((_, stdout) => {
    stdout.once('end', () => stdout.emit('data', Buffer.alloc(0)))
  })
}

async function attempt<T>(
  cwd: string,
  call: (client: SimpleGit) => PromiseLike<T>,
  options: GitOptions,
): Promise<{ value: T; outcome: GitOutcome }> {
  let outcome: GitOutcome | undefined
  let value: T
  try {
    value = await call(await clientIn(cwd, options, (ended) => (outcome = ended)))
  } catch (error) {
    options.signal?.throwIfAborted()
    throw new HotdiffError('git-failed', `Cannot run git in ${cwd}: ${messageOf(error)}`, { cause: error })
  }
  options.signal?.throwIfAborted()
  if (!outcome || outcome.stderr.startsWith('Error: spawn git ENOENT')) {
    throw new HotdiffError('no-git', 'git is not on PATH. Install it to compare commits.')
  }
  return { value, outcome }
}

/** Calls a method of simple-git. Throws if git fails. */
export async function withGit<T>(
  cwd: string,
  call: (client: SimpleGit) => PromiseLike<T>,
  options: GitOptions = {},
): Promise<T> {
  const { value, outcome } = await attempt(cwd, call, options)
  if (!outcome.ok) throw new HotdiffError('git-failed', `git failed in ${cwd}:\n${outcome.stderr.trim()}`)
  return value
}

/** Runs git without throwing if it fails, for callers that read its exit status or error output. */
export async function runGit(cwd: string, args: string[], options: GitOptions = {}): Promise<GitOutcome> {
  return (await attempt(cwd, (client) => client.raw(args), options)).outcome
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

/** The NUL-separated records that a command prints when run with `-z`. */
export async function gitRecords(cwd: string, args: string[]): Promise<string[]> {
  return (await git(cwd, args)).split('\0').filter(Boolean)
}
