import { HotdiffError } from '../errors.js'
import { findCommit, openRepository, resolveCommit } from '../checkout/git/repository.js'
import { askGit, git, runGit } from '../checkout/git/run.js'
import { gitCredentials } from './credentials.js'
import { isOnDefaultBranch, type Event } from './event.js'

/** The depths to fetch, in turn, until a shallow clone has the merge base. The last means the whole history. */
const DEPTHS = [50, 500, 2 ** 31 - 1]

/** The commit that HEAD should be compared with, fetched if the clone lacks it. */
export async function findBase(cwd: string, event: Event, chosen: string | undefined): Promise<string> {
  const repository = await openRepository(cwd)
  const { commit: head } = await resolveCommit(repository, 'HEAD')
  const env = await gitCredentials(cwd)
  let failure = ''
  const fetchRefs = async (depth: number, ...refs: string[]): Promise<boolean> => {
    // Passing --depth to a full clone would make it shallow.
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
  // In a shallow clone, only the raw commit object still lists the commit's parents.
  const header = (await git(cwd, ['cat-file', 'commit', head])).split('\n\n')[0]
  const parents = [...header.matchAll(/^parent (\w+)$/gm)].map((match) => match[1])

  if (event.pull_request) {
    const { base, head: proposed } = event.pull_request
    // The base in the event's payload can be older than the commit that GitHub made the merge commit on.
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
    // A branch is compared with its fork point. Compared with the previous push, a slowdown would pass on the next
    // push.
    const fork = await mergeBase(await need(defaultBranch))
    if (fork !== head) return fork
  } else if (event.before && !/^0+$/.test(event.before)) {
    const before = await obtain(event.before)
    if (before) return before
  }
  if (parents.length > 0) return need(parents[0])
  throw new HotdiffError('no-base', 'HEAD is the first commit, so there is nothing to compare it with.')
}
