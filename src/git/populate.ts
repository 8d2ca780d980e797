import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { copyFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { HotdiffError } from '../errors.js'
import { copyInto, makeRoom } from './copy.js'
import { findCommit, openRepository, shortName, type Repository } from './repository.js'
import { isPresent, listTree, SUBMODULE_MODE, type Revision, type TreeEntry } from './revision.js'
import { askGit, git } from './run.js'

/** Makes `tree` hold a revision's files and nothing else, apart from installed packages if they are kept. */
export async function populate(
  repository: Repository,
  revision: Revision,
  tree: string,
  keepPackages: boolean,
): Promise<void> {
  await checkOut(repository, revision.commit, tree, keepPackages)
  const entries = new Map([...revision.committed].filter(([path]) => !revision.edits.has(path)))
  await checkOutSubmodules(repository, revision.commit, entries, tree, keepPackages)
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
}

/** The checkout is a repository of its own that borrows the source's objects, so the source never knows of it. */
async function checkOut(
  source: Repository,
  commit: string,
  tree: string,
  keepPackages: boolean,
): Promise<void> {
  const own = join(tree, '.git')
  if (!existsSync(own)) {
    mkdirSync(tree, { recursive: true })
    await git(tree, ['init', ...(commit.length > 40 ? ['--object-format=sha256'] : [])])
  }
  await writeFile(join(own, 'objects/info/alternates'), `${join(source.gitFolder, 'objects')}\n`)
  if (source.shallow) await copyFile(join(source.gitFolder, 'shallow'), join(own, 'shallow'))
  else await rm(join(own, 'shallow'), { force: true })
  const [tags] = await Promise.all([
    askGit(source.root, ['for-each-ref', '--format=%(objectname) %(refname)', 'refs/tags']),
    fetchMissingFiles(source, commit),
  ])
  // Builds often ask `git describe` for a version.
  await writeFile(join(own, 'packed-refs'), tags ? `${tags}\n` : '')
  // Naming the git folder keeps a damaged one from sending git up to a repository around the cache.
  const env = { GIT_DIR: own, GIT_WORK_TREE: tree }
  await git(tree, ['checkout', '--force', '--detach', '--no-recurse-submodules', commit], { env })
  await git(tree, ['clean', '-ffdx', ...(keepPackages ? ['--exclude=node_modules'] : [])], { env })
}

async function checkOutSubmodules(
  parent: Repository,
  commit: string,
  entries: Map<string, TreeEntry>,
  tree: string,
  keepPackages: boolean,
): Promise<void> {
  for (const [path, { mode, id }] of entries) {
    if (mode !== SUBMODULE_MODE) continue
    const source = await openSubmodule(parent, tree, path)
    const folder = join(tree, path)
    if (!source) {
      mkdirSync(makeRoom(tree, path))
      continue
    }
    await checkOut(source, id, folder, keepPackages).catch(async (error: unknown) => {
      if (await findCommit(folder, id)) throw error
      throw new HotdiffError(
        'missing-submodule',
        `The submodule ${path} lacks commit ${shortName(id)}, which ${shortName(commit)} needs. ` +
          `Run "git fetch origin ${id}" in ${source.root}.`,
      )
    })
    await checkOutSubmodules(source, id, await listTree(folder, id), folder, keepPackages)
  }
}

/** A partial clone downloads a commit's files when it first has to read them, which a checkout cannot ask for. */
async function fetchMissingFiles({ root }: Repository, commit: string): Promise<void> {
  const listing = await askGit(root, ['rev-list', '--objects', '--no-walk', '--missing=print', commit])
  if (!/^\?/m.test(listing ?? '')) return
  const emptyTree = await git(root, ['hash-object', '-t', 'tree', '/dev/null'])
  await git(root, ['diff-tree', '-r', '--shortstat', emptyTree, commit])
}

/** Undefined for a submodule that the user never initialised: it is empty in their tree too. */
async function openSubmodule(
  parent: Repository,
  tree: string,
  path: string,
): Promise<Repository | undefined> {
  const root = join(parent.root, path)
  if (existsSync(join(root, '.git'))) return openRepository(root)
  // One that has since been moved or removed still has its objects in the parent's git folder.
  const settings = await askGit(tree, ['config', '--null', '--file', '.gitmodules', '--list'])
  const ending = `.path\n${path}`
  const setting = settings?.split('\0').find((text) => text.endsWith(ending))
  if (!setting) return undefined
  const gitFolder = join(parent.gitFolder, 'modules', setting.slice('submodule.'.length, -ending.length))
  if (!existsSync(gitFolder)) return undefined
  return { root: gitFolder, gitFolder, shallow: existsSync(join(gitFolder, 'shallow')) }
}
