import { mkdirSync, rmSync } from 'node:fs'
import { download } from '../checkout/git/download.js'
import { openRepository, resolveCommit, type Repository } from '../checkout/git/repository.js'
import { listTree, SUBMODULE_MODE } from '../checkout/git/revision.js'
import { askGit, runGit, withGit } from '../checkout/git/run.js'
import { openSubmodule, submoduleAt } from '../checkout/git/submodules.js'
import { gitCredentials } from './credentials.js'
import { log } from './runner.js'

/** Fetches everything that the two checkouts will need, because the step that makes them has no token. */
export async function fetchSides(cwd: string, base: string): Promise<void> {
  const repository = await openRepository(cwd)
  const { commit: head } = await resolveCommit(repository, 'HEAD')
  const fetchAll = (commit: string): Promise<void> =>
    download(repository, commit, async (root) => ({ env: await gitCredentials(root) }))
  await fetchAll(head)
  await fetchAll(base)
  if (await cloneRemovedSubmodules(repository, base, head)) await fetchAll(base)
}

/** Fetches the tags and all of HEAD's history. A failure is only logged: a later step fails if it misses a commit. */
export async function fetchHistory(cwd: string): Promise<void> {
  const repository = await openRepository(cwd)
  const { commit } = await resolveCommit(repository, 'HEAD')
  const flags = ['--tags', '--no-recurse-submodules', ...(repository.shallow ? ['--unshallow'] : [])]
  const { ok, stderr } = await runGit(cwd, ['fetch', ...flags, '--', 'origin', commit], {
    env: await gitCredentials(cwd),
  })
  if (!ok) log(`Cannot fetch the history:\n${stderr.trim()}`)
}

/** Clones the submodules that the change removes, which the job's checkout lacks. Returns whether it cloned any. */
async function cloneRemovedSubmodules(repository: Repository, base: string, head: string): Promise<boolean> {
  const kept = await listTree(repository.root, head)
  let cloned = false
  for (const [path, { mode, id }] of await listTree(repository.root, base)) {
    if (mode !== SUBMODULE_MODE || kept.get(path)?.mode === SUBMODULE_MODE) continue
    const { gitFolder, url } = (await submoduleAt(repository, base, path)) ?? {}
    if (!gitFolder || !url || (await openSubmodule(repository, base, path))) continue
    mkdirSync(gitFolder, { recursive: true })
    await withGit(gitFolder, (git) => git.init(true))
    const address = await absoluteUrl(repository, url)
    await withGit(gitFolder, (git) => git.remote(['add', '--', 'origin', address]))
    // The address comes from a file in the repository, so allow only the protocols that git allows for submodules.
    const env = { ...(await gitCredentials(gitFolder)), GIT_PROTOCOL_FROM_USER: '0' }
    const { ok, stderr } = await runGit(gitFolder, ['fetch', '--no-tags', '--depth=1', 'origin', id], { env })
    cloned ||= ok
    if (ok) continue
    rmSync(gitFolder, { recursive: true })
    log(`Cannot fetch the submodule ${path}, so the base is measured without it:\n${stderr.trim()}`)
  }
  return cloned
}

async function absoluteUrl({ root }: Repository, url: string): Promise<string> {
  if (!/^\.\.?\//.test(url)) return url
  const origin = (await askGit(root, ['config', 'remote.origin.url'])) ?? ''
  const parts = origin.replace(/\/$/, '').split('/')
  for (const part of url.split('/')) {
    if (part === '..') parts.pop()
    else if (part !== '.') parts.push(part)
  }
  return parts.join('/')
}
