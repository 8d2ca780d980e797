// Git LFS support. A checkout has no remote, so its LFS files are copied from the user's LFS store.
import * as fs from 'node:fs'
import { join, resolve } from 'node:path'
import { mainRemote, type Repository } from './repository.js'
import { askGit, runGit, type GitOptions } from './run.js'

const POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\n)*oid sha256:([\da-f]{64})\s/
const MAX_POINTER = 1024

/** Turns the LFS filter off in a checkout's git config. */
export const NO_LFS_FILTER = '[filter "lfs"]\n\tclean =\n\tsmudge =\n\tprocess =\n\trequired = false\n'

export async function usesLfs(root: string, commit: string, options?: GitOptions): Promise<boolean> {
  const search = ['grep', '--quiet', 'filter=lfs', commit, '--', ':(glob)**/.gitattributes']
  return (await askGit(root, search, options)) !== undefined
}

/** Downloads a commit's LFS content into the user's store. `fillPointers` reports any that is still missing. */
export async function fetchLfs(source: Repository, commit: string, options: GitOptions): Promise<void> {
  if (/^(1|true)$/.test(process.env.GIT_LFS_SKIP_SMUDGE ?? '')) return
  if (!(await usesLfs(source.root, commit, options))) return
  const remote = await mainRemote(source.root)
  if (remote) await runGit(source.root, ['lfs', 'fetch', '--', remote, commit], options)
}

/** Replaces each LFS pointer among `paths` with its content. Returns the paths whose content is missing. */
export async function fillPointers(source: Repository, tree: string, paths: string[]): Promise<string[]> {
  let store: string | undefined
  const left: string[] = []
  for (const path of paths) {
    const file = join(tree, path)
    const stats = fs.lstatSync(file, { throwIfNoEntry: false })
    if (!stats?.isFile() || stats.size > MAX_POINTER) continue
    const id = POINTER.exec(fs.readFileSync(file, 'latin1'))?.[1]
    if (!id) continue
    store ??= resolve(source.gitFolder, (await askGit(source.root, ['config', 'lfs.storage'])) ?? 'lfs')
    const content = join(store, 'objects', id.slice(0, 2), id.slice(2, 4), id)
    if (!fs.existsSync(content)) {
      left.push(path)
      continue
    }
    fs.copyFileSync(content, file, fs.constants.COPYFILE_FICLONE)
    fs.chmodSync(file, stats.mode)
  }
  return left
}
