import { HotdiffError } from '../errors.js'
import { findCommit, openRepository, resolveCommit } from '../checkout/git/repository.js'
import { askGit, git, runGit } from '../checkout/git/run.js'
import { gitCredentials } from './credentials.js'
import { isOnDefaultBranch, type Event } from './event.js'

/** How much more history to fetch each time that a merge base is out of reach. The last means all of it. */
const DEPTHS = [50, 500, 2 ** 31 - 1]

/** The commit that HEAD should be compared with, fetched if the clone lacks it. */
export async function findBase(cwd: string, event: Event, chosen: string | undefined): Promise<string> {
  const repository = await openRepository(cwd)
  const { commit: head } = await resolveCommit(repository, 'HEAD')
  const env = await gitCredentials(cwd)
  let failure = ''
  const fetchRefs = async (depth: number, ...refs: string[]): Promise<boolean> => {
    // A depth would make a whole clone shallow.
    const flags = [
      '--no-tags',
      '--no-recurse-submodules',
      ...(repository.shallow ? [`--depth=${depth}`] : []),
    ]
    const { ok, stderr } = await runGit(cwd, ['fetch', ...flags, '--', 'origin', ...refs], { env })
    failure = stderr.trim()
    return ok
  }
  const obtain = async (ref: string): Promise<string | undefined> => {
    if (/^[-+]|:/.test(ref)) return undefined
    const known = (await findCommit(cwd, ref)) ?? (await findCommit(cwd, `origin/${ref}`))
    return known ?? ((await fetchRefs(1, ref)) ? findCommit(cwd, 'FETCH_HEAD') : undefined)
  }
  const need = async (ref: string): Promise<string> => {
    const commit = await obtain(ref)
    if (commit) return commit
    throw new HotdiffError(
      'no-base',
      `Cannot fetch the base "${ref}" from origin. Check it, or check out with fetch-depth: 0.\n${failure}`,
    )
  }
  const mergeBase = async (other: string): Promise<string> => {
    for (const depth of [0, ...(repository.shallow ? DEPTHS : [])]) {
      if (depth > 0) await fetchRefs(depth, head, other)
      const found = await askGit(cwd, ['merge-base', head, other])
      if (found) return found
    }
    throw new HotdiffError('no-base', `Cannot find where HEAD left ${other}. Set the base input.\n${failure}`)
  }

  if (chosen) {
    if (/^HEAD[~^]/.test(chosen) && repository.shallow) await fetchRefs(DEPTHS[0], head)
    return need(chosen)
  }
  // A shallow clone hides a commit's parents from all but its raw text.
  const header = (await git(cwd, ['cat-file', 'commit', head])).split('\n\n')[0]
  const parents = [...header.matchAll(/^parent (\w+)$/gm)].map((match) => match[1])

  if (event.pull_request) {
    const { base, head: proposed } = event.pull_request
    // The payload's base can lag behind the commit that the merge was really made on.
    if (parents.length === 2 && parents[1] === proposed.sha) return need(parents[0])
    if (event.name === 'pull_request_target' && head === process.env.GITHUB_SHA) {
      throw new HotdiffError(
        'no-base',
        'pull_request_target checks out the base branch, not the change. Use the pull_request event.',
      )
    }
    return mergeBase(await need(base.sha))
  }
  if (event.merge_group) return need(event.merge_group.base_sha)
  const defaultBranch = event.repository?.default_branch
  if (defaultBranch && !isOnDefaultBranch(event) && process.env.GITHUB_REF?.startsWith('refs/heads/')) {
    // Against the previous push, a slowdown would vanish with the next one.
    const fork = await mergeBase(await need(defaultBranch))
    if (fork !== head) return fork
  } else if (event.before && !/^0+$/.test(event.before)) {
    const before = await obtain(event.before)
    if (before) return before
  }
  if (parents.length > 0) return need(parents[0])
  throw new HotdiffError('no-base', 'HEAD is the first commit, so there is nothing to compare it with.')
}
