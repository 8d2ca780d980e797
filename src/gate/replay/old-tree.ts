// Reconstructs the project's files as they were when a baseline was stored.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { contentHash, hashesOf, isFile, type Edits, type Hashes } from '../../checkout/content.js'
import { DEEPEN, type Repository } from '../../checkout/git/repository.js'
import { Revision } from '../../checkout/git/revision.js'
import { OldCode, type Candidate } from '../../checkout/old-code.js'
import { hashOnDisk } from '../../checkout/tree-hash.js'
import { HotdiffError, type Warning } from '../../errors.js'
import type { ReplayRequest } from './request.js'

const NAMES_SHOWN = 3

export class OldTree {
  /** Where the reconstruction may differ from the original files. */
  readonly warnings: Warning[] = []
  readonly #repository: Repository
  readonly #request: ReplayRequest
  readonly #today: Revision
  readonly #oldCode: OldCode

  constructor(repository: Repository, request: ReplayRequest, today: Revision) {
    this.#repository = repository
    this.#request = request
    this.#today = today
    this.#oldCode = new OldCode(repository, request.baseline, request.commit)
  }

  /** The baseline's commit with the uncommitted edits of that time applied. Throws if a `needed` file is not found. */
  async revision(needed: Hashes): Promise<Revision> {
    const { edits = {}, tests } = this.#request
    const base = await this.#local(await this.#commit(needed))
    const others = Object.entries(edits).filter(([path]) => !tests.includes(path))
    const lost = await this.restore(base, { ...Object.fromEntries(others), ...needed })
    const missing = lost.filter((path) => Object.hasOwn(needed, path))
    if (missing.length > 0) throw this.notFound(missing)

    const storing = lost.length > 0 ? await this.#storingCommit() : undefined
    for (const path of storing ? lost : []) base.edits.set(path, await storing!.revision.lend(path))
    // A lost file that neither side has was a local scratch file, and needs no warning.
    const substituted = lost.filter((path) => base.hasFile(path) || this.#today.hasFile(path))
    if (substituted.length > 0)
      this.#warn(
        `${listed(substituted)} as the baseline saw it was never committed, so the old side has git's version.`,
      )
    return base
  }

  /** Gives a revision these files, and returns the paths of those that cannot be found. */
  async restore(revision: Revision, wanted: Edits): Promise<string[]> {
    const { root } = this.#repository
    const sought: Hashes = {}
    for (const [path, hash] of Object.entries(wanted)) {
      if (hash === null) revision.edits.set(path, null)
      else if (await holds(revision, path, hash)) continue
      else if (hashOnDisk(join(root, path)) === hash) revision.edits.set(path, { from: join(root, path) })
      else sought[path] = hash
    }
    const found = await this.contents(sought)
    for (const [path, content] of found) {
      const file = join(root, path)
      const executable = isFile(file)
        ? (statSync(file).mode & 0o111) !== 0
        : revision.committed.get(path)?.mode === '100755'
      revision.edits.set(path, { content, executable })
    }
    return Object.keys(sought).filter((path) => !found.has(path))
  }

  contents(wanted: Hashes): Promise<Map<string, Buffer>> {
    return this.#oldCode.files(wanted)
  }

  notFound(paths: string[]): HotdiffError {
    const advice = this.#repository.shallow ? DEEPEN : STORE_AGAIN
    const what = paths.length > 0 ? listed(paths) : 'the files'
    return new HotdiffError(
      'no-old-code',
      `Neither git nor the cache has ${what} as the baseline saw it. ${advice}`,
    )
  }

  /**
   * Chooses the commit that was HEAD when the baseline was stored, if all its uncommitted edits are known. Otherwise
   * it chooses the commit that added the baseline file.
   */
  async #commit(needed: Hashes): Promise<Candidate> {
    const { commit, dirty, edits } = this.#request
    let original: Candidate | undefined
    for await (const candidate of this.#oldCode.commits()) {
      if (candidate.revision.commit === commit) {
        if (edits || !dirty) return candidate
        original = candidate
      } else if (await this.#hasBaseline(candidate)) return candidate
    }
    // The baseline was stored before the first commit, so its edits list every file.
    if (commit === undefined && edits) return { repository: this.#repository, revision: await this.#head() }
    if (!original) {
      const today = hashesOf(this.#repository.root, Object.keys(needed))
      throw this.notFound(Object.keys(needed).filter((path) => today[path] !== needed[path]))
    }
    this.#warn(
      'The baseline does not list all the uncommitted edits that it saw, so the old side may lack some.',
    )
    return original
  }

  async #storingCommit(): Promise<Candidate | undefined> {
    for await (const candidate of this.#oldCode.commits())
      if (await this.#hasBaseline(candidate)) return candidate
    return undefined
  }

  async #hasBaseline({ revision }: Candidate): Promise<boolean> {
    const { baseline } = this.#request
    const hash = hashOnDisk(join(this.#repository.root, baseline))
    return hash !== null && holds(revision, baseline, hash)
  }

  /**
   * A checkout must start from a commit in the user's repository, so a fetched commit is expressed as edits to HEAD.
   */
  async #local({ repository, revision }: Candidate): Promise<Revision> {
    if (repository === this.#repository) return revision.clone()
    const local = await this.#head()
    const [here, there] = [local.committed, revision.committed]
    for (const path of new Set([...here.keys(), ...there.keys()])) {
      if (here.get(path)?.id !== there.get(path)?.id) local.edits.set(path, await revision.lend(path))
    }
    return local
  }

  #head(): Promise<Revision> {
    return Revision.of(this.#repository, { label: 'baseline', commit: this.#today.commit })
  }

  #warn(what: string): void {
    this.warnings.push({ code: 'dirty-baseline', message: `${what} ${STORE_AGAIN}` })
  }
}

const STORE_AGAIN = 'Store the baseline again, and commit it together with the code.'

async function holds(revision: Revision, path: string, hash: string): Promise<boolean> {
  if (!revision.edits.has(path) && revision.committed.get(path)?.id.startsWith(hash)) return true
  const content = await revision.read(path)
  return content !== undefined && contentHash(content) === hash
}

function listed(paths: string[]): string {
  const more = paths.length > NAMES_SHOWN ? ` and ${paths.length - NAMES_SHOWN} more` : ''
  return paths.slice(0, NAMES_SHOWN).join(', ') + more
}
