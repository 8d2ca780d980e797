import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { remotesOf } from '../../checkout/git/repository.js'
import { askGit, git, runGit } from '../../checkout/git/run.js'
import { makeScratch } from '../../io/scratch.js'

export interface BranchOptions {
  /** A folder in the repository. Default: the working directory. */
  cwd?: string
  /** Default `hotdiff-history`. */
  branch?: string
  /** The remote that holds the branch, or false for a local branch. Default `origin`. */
  remote?: string | false
  /** Added to git's environment, for credentials. */
  env?: Record<string, string>
}

const IDENTITY = {
  GIT_AUTHOR_NAME: 'hotdiff',
  GIT_AUTHOR_EMAIL: 'hotdiff@localhost',
  GIT_COMMITTER_NAME: 'hotdiff',
  GIT_COMMITTER_EMAIL: 'hotdiff@localhost',
}

/** A branch of data files. It uses git's plumbing and a private index, so the user's checkout is not touched. */
export class DataBranch {
  readonly name: string
  readonly #cwd: string
  readonly #ref: string
  readonly #remote: string | false
  readonly #env: Record<string, string>

  constructor({
    cwd = process.cwd(),
    branch = 'hotdiff-history',
    remote = 'origin',
    env = {},
  }: BranchOptions) {
    this.name = branch
    this.#cwd = cwd
    this.#ref = `refs/heads/${branch}`
    this.#remote = remote
    this.#env = env
  }

  async check(): Promise<void> {
    if ((await this.ask('rev-parse', '--git-dir')) === undefined) {
      throw new HotdiffError(
        'no-repository',
        `${this.#cwd} is not in a git repository. History is kept on a branch of one.`,
      )
    }
    if ((await this.ask('check-ref-format', this.#ref)) === undefined) {
      throw new HotdiffError('bad-option', `"${this.name}" is not a valid branch name. Choose another.`)
    }
    if (this.#remote !== false && !(await remotesOf(this.#cwd)).includes(this.#remote)) {
      throw new HotdiffError(
        'no-remote',
        `The repository has no remote "${this.#remote}". Name one with --remote, or keep the history on a local branch with --local.`,
      )
    }
  }

  ask(...args: string[]): Promise<string | undefined> {
    return askGit(this.#cwd, args, { env: this.#env })
  }

  /** The branch's latest commit, fetched from the remote if there is one. Undefined if there is no such branch. */
  async tip(): Promise<string | undefined> {
    if (this.#remote === false) return this.ask('rev-parse', '--verify', '--quiet', this.#ref)
    const listed = await this.#git(['ls-remote', '--heads', '--', this.#remote, this.#ref])
    const line = listed.split('\n').find((each) => each.endsWith(`\t${this.#ref}`))
    if (!line) return undefined
    // Fetch into no ref. FETCH_HEAD and the tracking branch belong to the user, and a temporary ref would be
    // left behind after a kill.
    const quietly = [
      '--quiet',
      '--no-tags',
      '--no-write-fetch-head',
      '--no-recurse-submodules',
      '--no-auto-gc',
      '--refmap=',
    ]
    await this.#git(['fetch', ...quietly, '--', this.#remote, this.#ref])
    // The branch only moves forward, so the fetch included the listed commit even if the branch has moved
    // since.
    return line.split('\t')[0]
  }

  async files(commit: string): Promise<string[]> {
    return (await this.#git(['ls-tree', '--full-tree', '--name-only', '-z', commit]))
      .split('\0')
      .filter(Boolean)
  }

  /** The text of a file, without its final newline. */
  read(commit: string, file: string): Promise<string> {
    return this.#git(['cat-file', 'blob', `${commit}:${file}`])
  }

  /** Creates a commit on top of `parent` with these files replaced. It moves no branch. */
  async commit(parent: string | undefined, files: Record<string, string>, message: string): Promise<string> {
    const scratch = makeScratch()
    try {
      const env = { ...IDENTITY, GIT_INDEX_FILE: join(scratch.path, 'index') }
      // The user's settings for a sparse or split index must not apply to the private one.
      const plain = ['-c', 'core.sparseCheckout=false', '-c', 'core.splitIndex=false']
      if (parent) await this.#git([...plain, 'read-tree', parent], env)
      for (const [name, content] of Object.entries(files)) {
        const draft = join(scratch.path, 'blob')
        await writeFile(draft, content)
        const blob = await this.#git(['hash-object', '-w', '--no-filters', draft])
        await this.#git([...plain, 'update-index', '--add', '--cacheinfo', `100644,${blob},${name}`], env)
      }
      const tree = await this.#git([...plain, 'write-tree'], env)
      return await this.#git(
        ['commit-tree', '--no-gpg-sign', ...(parent ? ['-p', parent] : []), '-m', message, tree],
        env,
      )
    } finally {
      scratch.remove()
    }
  }

  /** Moves the branch from `parent` to `commit`, never by force. Returns git's error message if that fails. */
  async advance(parent: string | undefined, commit: string): Promise<string | undefined> {
    if (this.#remote === false) await this.#refuseCheckedOut()
    const args =
      this.#remote === false
        ? ['update-ref', this.#ref, commit, parent ?? '']
        : [
            'push',
            '--quiet',
            '--no-follow-tags',
            '--no-recurse-submodules',
            '--',
            this.#remote,
            `${commit}:${this.#ref}`,
          ]
    const { ok, stderr } = await runGit(this.#cwd, args, { env: this.#env })
    return ok ? undefined : stderr.trim()
  }

  async #refuseCheckedOut(): Promise<void> {
    if ((await this.#git(['worktree', 'list', '--porcelain'])).split('\n').includes(`branch ${this.#ref}`)) {
      throw new HotdiffError(
        'checked-out',
        `The branch ${this.name} is checked out, so it cannot be moved. Switch to another branch.`,
      )
    }
  }

  #git(args: string[], env?: Record<string, string>): Promise<string> {
    return git(this.#cwd, args, { env: { ...this.#env, ...env } })
  }
}
