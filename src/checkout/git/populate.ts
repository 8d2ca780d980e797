import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { copyFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { copyInto, makeRoom, redirectLink } from '../copy.js'
import { fillPointers, NO_LFS_FILTER } from './lfs.js'
import { findCommit, shortName, type Repository } from './repository.js'
import { isPresent, LINK_MODE, listTree, SUBMODULE_MODE, type Revision, type TreeEntry } from './revision.js'
import { askGit, git, gitRecords, withGit } from './run.js'
import { openSubmodule } from './submodules.js'

/**
 * Makes `tree` hold a revision's files and nothing else, apart from node_modules if `keepPackages` is set.
 * Returns the Git LFS files whose content is not available.
 */
export async function populate(
  repository: Repository,
  revision: Revision,
  tree: string,
  keepPackages: boolean,
): Promise<string[]> {
  const own = await checkOut(repository, revision.commit, tree, keepPackages)
  const entries = new Map([...revision.committed].filter(([path]) => !revision.edits.has(path)))
  const inner = await checkOutSubmodules(repository, revision.commit, entries, tree, keepPackages)
  for (const [path, { mode }] of entries) if (mode === LINK_MODE) redirectLink(repository.root, tree, path)
  // Deletions first: a file may have taken the place of a folder.
  for (const [path, edit] of revision.edits) {
    if (!edit && isPresent(join(tree, path))) makeRoom(tree, path)
  }
  for (const [path, edit] of revision.edits) {
    if (!edit) continue
    const target = makeRoom(tree, path)
    if ('from' in edit) copyInto(repository.root, tree, edit.from, target)
    else writeFileSync(target, edit.content, { mode: edit.executable ? 0o777 : 0o666 })
  }
  const lent = [...revision.edits].filter(([, edit]) => edit && 'content' in edit).map(([path]) => path)
  const kept = [...own, ...inner].filter((path) => !revision.edits.has(path))
  return [...kept, ...(await fillPointers(repository, tree, lent))]
}

/** The checkout is a separate repository that reads the source's objects, so nothing is written to the source. */
async function checkOut(
  source: Repository,
  commit: string,
  tree: string,
  keepPackages: boolean,
): Promise<string[]> {
  const own = join(tree, '.git')
  if (!existsSync(own)) {
    mkdirSync(tree, { recursive: true })
    await withGit(tree, (client) => client.init(commit.length > 40 ? ['--object-format=sha256'] : []))
  }
  const config = join(own, 'config')
  if (!readFileSync(config, 'utf8').includes(NO_LFS_FILTER)) appendFileSync(config, NO_LFS_FILTER)
  await writeFile(join(own, 'objects/info/alternates'), `${join(source.gitFolder, 'objects')}\n`)
  if (source.shallow) await copyFile(join(source.gitFolder, 'shallow'), join(own, 'shallow'))
  else await rm(join(own, 'shallow'), { force: true })
  const tags = await askGit(source.root, ['for-each-ref', '--format=%(objectname) %(refname)', 'refs/tags'])
  // Builds often ask `git describe` for a version.
  await writeFile(join(own, 'packed-refs'), tags ? `${tags}\n` : '')
  // Without these, git would treat a damaged .git as absent, and act on any repository that contains the
  // cache.
  const env = { GIT_DIR: own, GIT_WORK_TREE: tree }
  await withGit(
    tree,
    (client) => client.checkout(['--force', '--detach', '--no-recurse-submodules', commit]),
    { env },
  )
  // simple-git's `clean` passes -f only once, which leaves nested repositories in place.
  await git(tree, ['clean', '-ffdx', ...(keepPackages ? ['--exclude=node_modules'] : [])], { env })
  return fillPointers(source, tree, await gitRecords(tree, ['ls-files', '-z', ':(attr:filter=lfs)']))
}

async function checkOutSubmodules(
  parent: Repository,
  commit: string,
  entries: Map<string, TreeEntry>,
  tree: string,
  keepPackages: boolean,
): Promise<string[]> {
  const pointers: string[] = []
  for (const [path, { mode, id }] of entries) {
    if (mode !== SUBMODULE_MODE) continue
    const source = await openSubmodule(parent, commit, path)
    const folder = join(tree, path)
    if (!source) {
      mkdirSync(makeRoom(tree, path))
      continue
    }
    const own = await checkOut(source, id, folder, keepPackages).catch(async (error: unknown) => {
      if (await findCommit(folder, id)) throw error
      throw new HotdiffError(
        'missing-submodule',
        `The submodule ${path} lacks commit ${shortName(id)}, which ${shortName(commit)} needs. ` +
          `Run "git fetch origin ${id}" in ${source.root}.`,
      )
    })
    const inner = await checkOutSubmodules(source, id, await listTree(folder, id), folder, keepPackages)
    pointers.push(...[...own, ...inner].map((file) => `${path}/${file}`))
  }
  return pointers
}
