import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { openRepository, pathInside, type Repository } from './repository.js'
import { askGit } from './run.js'

/** The git folder and the URL of the submodule at `path`, from the commit's .gitmodules. */
export async function submoduleAt(
  parent: Repository,
  commit: string,
  path: string,
): Promise<{ gitFolder: string; url?: string } | undefined> {
  const listing = await askGit(parent.root, ['config', '--null', '--blob', `${commit}:.gitmodules`, '--list'])
  const settings = new Map(listing?.split('\0').map((text) => text.split('\n') as [string, string]))
  const key = [...settings].find(([name, value]) => name.endsWith('.path') && value === path)?.[0]
  if (!key) return undefined
  const modules = join(parent.gitFolder, 'modules')
  const gitFolder = join(modules, key.slice('submodule.'.length, -'.path'.length))
  return pathInside(modules, gitFolder)
    ? { gitFolder, url: settings.get(key.replace(/path$/, 'url')) }
    : undefined
}

/** The repository of a submodule. Undefined if the user never initialised it, so that it is empty for them too. */
export async function openSubmodule(
  parent: Repository,
  commit: string,
  path: string,
): Promise<Repository | undefined> {
  const root = join(parent.root, path)
  if (existsSync(join(root, '.git'))) return openRepository(root)
  // A submodule that has since been moved or removed still has its objects in the parent's git folder.
  const gitFolder = (await submoduleAt(parent, commit, path))?.gitFolder
  if (!gitFolder || !existsSync(gitFolder)) return undefined
  return { root: gitFolder, gitFolder, shallow: existsSync(join(gitFolder, 'shallow')) }
}
