import { fetchLfs } from './lfs.js'
import { findCommit, type Repository } from './repository.js'
import { listTree, SUBMODULE_MODE } from './revision.js'
import { askGit, git, runGit, type GitOptions } from './run.js'
import { openSubmodule } from './submodules.js'

/**
 * Fetches the parts of a commit that the user's clone lacks: a partial clone's files, Git LFS content, and
 * the commits of submodules. A checkout has no remote, so it cannot fetch them itself. `access` returns the
 * git options for fetching into a repository.
 */
export async function download(
  repository: Repository,
  commit: string,
  access: (root: string) => Promise<GitOptions>,
): Promise<void> {
  const { root } = repository
  const options = await access(root)
  const listing = await askGit(root, ['rev-list', '--objects', '--no-walk', '--missing=print', commit])
  if (/^\?/m.test(listing ?? '')) {
    // A diff against the empty tree makes git fetch all the missing files in one request.
    const emptyTree = await git(root, ['hash-object', '-t', 'tree', '/dev/null'])
    await git(root, ['diff-tree', '-r', '--shortstat', emptyTree, commit], options)
  }
  await fetchLfs(repository, commit, options)
  for (const [path, { mode, id }] of await listTree(root, commit)) {
    const inner = mode === SUBMODULE_MODE && (await openSubmodule(repository, commit, path))
    if (!inner) continue
    if (!(await findCommit(inner.root, id))) {
      const flags = ['--no-tags', '--no-recurse-submodules', ...(inner.shallow ? ['--depth=1'] : [])]
      await runGit(inner.root, ['fetch', ...flags, 'origin', id], await access(inner.root))
    }
    // If the commit is still missing, `populate` reports that with advice.
    if (await findCommit(inner.root, id)) await download(inner, id, access)
  }
}
