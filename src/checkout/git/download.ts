import { fetchLfs } from './lfs.js'
import { findCommit, type Repository } from './repository.js'
import { listTree, SUBMODULE_MODE } from './revision.js'
import { askGit, git, runGit, type GitOptions } from './run.js'
import { openSubmodule } from './submodules.js'

/**
 * Fetches what a clone lacks of a commit, since a checkout cannot ask for it: a partial clone's files, Git
 * LFS content, and the commits of submodules. `access` gives the options for fetching into a repository.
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
    // git fetches all the files of a diff at once.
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
    // The checkout says what to do about one that is still missing.
    if (await findCommit(inner.root, id)) await download(inner, id, access)
  }
}
