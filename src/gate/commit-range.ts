// Lists the commits between two revisions, and recognises a commit that cannot be measured.
import { DEEPEN, type Commit, type Repository } from '../checkout/git/repository.js'
import { askGit, git } from '../checkout/git/run.js'
import { HotdiffError } from '../errors.js'

export interface NamedCommit {
  commit: string
  subject: string
}

/** Failures that belong to one commit rather than to the machine or the settings. */
const SKIPPABLE = /^(install-failed|build-failed|not-built|missing-submodule|nothing-to-compare|workload-)/

/** Returns the reason if the error is specific to one commit, and rethrows any other error. */
export function skipReason(error: unknown): string {
  if (error instanceof HotdiffError && SKIPPABLE.test(error.code)) return error.message.split('\n')[0]
  throw error
}

export async function commitsBetween(
  { root, shallow }: Repository,
  good: Commit,
  bad: Commit,
): Promise<{ parents: Map<string, string[]>; named: (commit: string) => NamedCommit }> {
  if (good.commit === bad.commit) {
    throw new HotdiffError(
      'same-commit',
      `${good.label} and ${bad.label} are the same commit. Name an older one first.`,
    )
  }
  if ((await askGit(root, ['merge-base', '--is-ancestor', good.commit, bad.commit])) === undefined) {
    const advice = shallow ? DEEPEN : 'Name the older, faster commit first.'
    throw new HotdiffError('not-ancestor', `${good.label} is not an ancestor of ${bad.label}. ${advice}`)
  }
  const format = ['--topo-order', '--no-show-signature', '--format=%H %P%x00%s']
  const log = await git(root, ['log', ...format, `${good.commit}..${bad.commit}`, '--'])
  const parents = new Map<string, string[]>()
  const subjects = new Map<string, string>()
  for (const line of log.split('\n')) {
    const [ids, subject] = line.split('\0')
    const [commit, ...rest] = ids.trim().split(' ')
    parents.set(commit, rest)
    subjects.set(commit, subject)
  }
  return { parents, named: (commit) => ({ commit, subject: subjects.get(commit)! }) }
}
