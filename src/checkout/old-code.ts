// Finds the code that a baseline was measured on, by its content hashes. That code may never have been
// committed, and its commit may be gone.
import { contentHash, keptCopy, type Hashes } from './content.js'
import { fetchHistory, type Fetched } from './git/fetch-history.js'
import { findCommit, type Repository } from './git/repository.js'
import { Revision } from './git/revision.js'
import { askGit, runGit } from './git/run.js'

const MOST_VERSIONS = 100
const MOST_COMMITS = 5

/** A commit that may hold the old code, and the repository that has it. */
export interface Candidate {
  repository: Repository
  revision: Revision
}

export class OldCode {
  readonly #baseline: string
  readonly #commit: string | undefined
  readonly #places: Fetched[]
  readonly #further: AsyncGenerator<Fetched>

  /**
   * `baseline` is the path of the baseline file from the repository's root. `commit` was HEAD when it was
   * stored.
   */
  constructor(repository: Repository, baseline: string, commit: string | undefined) {
    this.#baseline = baseline
    this.#commit = commit
    this.#places = [{ repository, tips: ['HEAD'] }]
    this.#further = fetchHistory(repository, commit)
  }

  /** Looks for each file separately, since after a rebase no single commit has them all. Omits files not found. */
  async files(wanted: Hashes): Promise<Map<string, Buffer>> {
    const found = new Map<string, Buffer>()
    const missing = (): [string, string][] => Object.entries(wanted).filter(([path]) => !found.has(path))
    for await (const { repository } of this.#search()) {
      for (const [path, hash] of missing()) {
        const content = keptCopy(hash) ?? (await findVersion(repository, path, hash))
        if (content) found.set(path, content)
      }
      if (missing().length === 0) break
    }
    return found
  }

  /**
   * Yields the commit that the baseline records, then the commits that changed the baseline file. Commits
   * that have to be fetched come last.
   */
  async *commits(): AsyncGenerator<Candidate> {
    const seen = new Set<string>()
    for await (const { repository, tips } of this.#search()) {
      const { root } = repository
      const log = ['log', `--max-count=${MOST_COMMITS}`, '--format=%H %P', ...tips, '--', this.#baseline]
      const storing = ((await askGit(root, log)) ?? '').split('\n').map((line) => line.trim().split(' '))
      const commits = [
        this.#commit && (await findCommit(root, this.#commit)),
        // In the oldest commit of a shallow clone, every file looks as if that commit added it.
        ...storing.filter((ids) => ids.length > 1 || !repository.shallow).map(([id]) => id),
      ]
      for (const commit of commits) {
        if (!commit || seen.has(commit)) continue
        seen.add(commit)
        yield { repository, revision: await Revision.of(repository, { label: 'baseline', commit }) }
      }
    }
  }

  async *#search(): AsyncGenerator<Fetched> {
    yield* this.#places
    for (let next; !(next = await this.#further.next()).done;) {
      this.#places.push(next.value)
      yield next.value
    }
  }
}

async function findVersion({ root }: Repository, path: string, hash: string): Promise<Buffer | undefined> {
  const read = async (id: string): Promise<Buffer | undefined> => {
    const { ok, stdout } = await runGit(root, ['cat-file', 'blob', id])
    return ok && contentHash(stdout) === hash ? stdout : undefined
  }
  const direct = await read(hash)
  if (direct) return direct
  // The blob id differs from our hash if the file was committed with CRLF, or if the repository uses SHA-256.
  const flags = ['--all', '--reflog', '--raw', '--no-abbrev', '--format=', `--max-count=${MOST_VERSIONS}`]
  const log = (await askGit(root, ['log', ...flags, '--', `:(literal)${path}`])) ?? ''
  for (const id of new Set(log.match(/\b(?!0+\b)[\da-f]{40,64}\b/g))) {
    const content = await read(id)
    if (content) return content
  }
  return undefined
}
