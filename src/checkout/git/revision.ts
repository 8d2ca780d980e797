import { createHash } from 'node:crypto'
import { existsSync, lstatSync, readFileSync, statSync } from 'node:fs'
import { join, posix } from 'node:path'
import { resolveCommit, type Commit, type Repository } from './repository.js'
import { gitRecords, withGit } from './run.js'
import { changedPaths } from './status.js'

export interface TreeEntry {
  mode: string
  id: string
}

export const LINK_MODE = '120000'
export const SUBMODULE_MODE = '160000'

/** The replacement for a committed file: a path in the user's tree, some bytes, or null to delete it. */
export type Edit = { from: string } | { content: Buffer; executable?: boolean } | null

/** The files of one side: those of a commit, with edits on top. Paths are relative to the repository's root. */
export class Revision implements Commit {
  readonly label: string
  readonly commit: string
  readonly edits = new Map<string, Edit>()
  /** The package folders whose package.json was given dependencies that the lock file lacks. */
  readonly amended = new Set<string>()
  readonly committed: Map<string, TreeEntry>
  /** The root of the user's working tree. */
  readonly root: string

  private constructor(root: string, { label, commit }: Commit, committed: Map<string, TreeEntry>) {
    this.root = root
    this.label = label
    this.commit = commit
    this.committed = committed
  }

  static async of({ root }: Repository, commit: Commit): Promise<Revision> {
    return new Revision(root, commit, await listTree(root, commit.commit))
  }

  /** HEAD plus all uncommitted changes: files that are edited, staged, deleted, or untracked and not ignored. */
  static async ofWorkingTree(repository: Repository): Promise<Revision> {
    const { commit } = await resolveCommit(repository, 'HEAD')
    const revision = await Revision.of(repository, { label: 'working tree', commit })
    for (const path of await changedPaths(repository.root)) await revision.#takeFromDisk(path)
    return revision
  }

  async #takeFromDisk(path: string): Promise<void> {
    const from = join(this.root, path)
    const present = isPresent(from)
    if (present && !lstatSync(from).isDirectory()) return void this.edits.set(path, { from })
    this.edits.set(path, null)
    if (!present || !existsSync(join(from, '.git'))) return
    // git status lists a changed submodule or a nested repository as one path, so list its files here.
    const files = await gitRecords(from, ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
    for (const file of files) await this.#takeFromDisk(`${path}/${file.replace(/\/$/, '')}`)
  }

  clone(): Revision {
    const copy = new Revision(this.root, this, this.committed)
    for (const [path, edit] of this.edits) copy.edits.set(path, edit)
    return copy
  }

  hasFile(path: string): boolean {
    return this.edits.has(path) ? this.edits.get(path) !== null : this.committed.has(path)
  }

  files(): string[] {
    return [...new Set([...this.committed.keys(), ...this.edits.keys()])].filter((path) => this.hasFile(path))
  }

  filesUnder(folder: string): string[] {
    return this.files().filter((path) => path.startsWith(`${folder}/`))
  }

  /**
   * Whether a file or folder may exist. The files in a submodule, a linked folder or a copied folder are not
   * listed, so this is true for any path inside one.
   */
  mayHave(path: string): boolean {
    return ancestorsOf(path).some((part) => this.hasFile(part)) || this.filesUnder(path).length > 0
  }

  async read(path: string): Promise<Buffer | undefined> {
    const edit = this.edits.get(path)
    if (edit === null) return undefined
    if (edit && 'content' in edit) return edit.content
    if (edit)
      return statSync(edit.from, { throwIfNoEntry: false })?.isFile() ? readFileSync(edit.from) : undefined
    const entry = this.committed.get(path)
    if (!entry || entry.mode === SUBMODULE_MODE) return undefined
    const unchanged = sameOnDisk(join(this.root, path), entry.id)
    if (unchanged) return unchanged
    // This throws if git cannot read the blob, which must not be mistaken for a file that the commit lacks.
    return withGit<Buffer>(this.root, (git) => git.binaryCatFile(['blob', entry.id]))
  }

  /** The edit that gives another revision this one's file. */
  async lend(path: string): Promise<Edit> {
    const content = this.edits.has(path) ? undefined : await this.read(path)
    if (!content) return this.edits.get(path) ?? null
    return { content, executable: this.committed.get(path)?.mode === '100755' }
  }

  /** A folder's package.json. A broken one counts as empty: the package manager will explain it better. */
  async manifest(folder: string): Promise<Manifest | undefined> {
    const content = await this.read(posix.join(folder, 'package.json'))
    try {
      return content && { ...(JSON.parse(content.toString().trim()) as Manifest) }
    } catch {
      return {}
    }
  }

  setManifest(folder: string, manifest: Manifest): void {
    const content = Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`)
    this.edits.set(posix.join(folder, 'package.json'), { content })
  }
}

export interface Manifest {
  name?: string
  version?: string
  private?: boolean
  scripts?: Record<string, string>
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
  optionalDependencies?: Record<string, string>
  peerDependencies?: Record<string, string>
  packageManager?: string
  workspaces?: string[] | { packages?: string[]; catalog?: unknown; catalogs?: unknown }
  [other: string]: unknown
}

/**
 * The content of the file on disk, if it equals the blob `id`. That saves starting git for each of a
 * workspace's hundreds of manifests.
 */
function sameOnDisk(path: string, id: string): Buffer | undefined {
  if (!isPresent(path) || !lstatSync(path).isFile() || lstatSync(path).size > 1 << 24) return undefined
  const content = readFileSync(path)
  const hash = createHash(id.length > 40 ? 'sha256' : 'sha1').update(`blob ${content.length}\0`)
  return hash.update(content).digest('hex') === id ? content : undefined
}

export async function listTree(cwd: string, commit: string): Promise<Map<string, TreeEntry>> {
  const records = await gitRecords(cwd, ['ls-tree', '-r', '-z', '--full-tree', commit])
  return new Map(
    records.map((record) => {
      const tab = record.indexOf('\t')
      const [mode, , id] = record.slice(0, tab).split(' ')
      return [record.slice(tab + 1), { mode, id }]
    }),
  )
}

/** For `a/b`: the root (an empty string), `a` and `a/b`. */
export function ancestorsOf(path: string): string[] {
  const parts = path.split('/').filter(Boolean)
  return ['', ...parts.map((_, index) => parts.slice(0, index + 1).join('/'))]
}

/** Unlike `existsSync`, true for a broken link. */
export function isPresent(path: string): boolean {
  try {
    return Boolean(lstatSync(path))
  } catch {
    return false
  }
}
