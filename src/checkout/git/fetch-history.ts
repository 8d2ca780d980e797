// Fetches history that the user's clone lacks into hotdiff's cache. The user's repository is only read.
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { cachePath } from '../content.js'
import { findCommit, mainRemote, type Repository } from './repository.js'
import { askGit, runGit, withGit } from './run.js'

/** How many commits to fetch beyond the end of a shallow clone, in each attempt. Most baselines are recent. */
const DEPTHS = [50, 2000]
const LONGEST_FETCH_MS = 120_000

export interface Fetched {
  repository: Repository
  /** The commits from which to search its history. */
  tips: string[]
}

/** Yields more of the remote's history at each step: first `commit` alone, then what a shallow clone cut off. */
export async function* fetchHistory(source: Repository, commit?: string): AsyncGenerator<Fetched> {
  const remote = await mainRemote(source.root)
  const given = remote && (await askGit(source.root, ['remote', 'get-url', '--', remote]))
  if (!given) return
  const url = existsSync(resolve(source.root, given)) ? resolve(source.root, given) : given
  const root = cachePath('remotes', createHash('sha256').update(url).digest('hex').slice(0, 16))
  mkdirSync(root, { recursive: true, mode: 0o700 })
  const format = await withGit(source.root, (git) => git.revparse(['--show-object-format']))
  await withGit(root, (git) => git.init(true, [`--object-format=${format}`]))
  const env = await accessOf(source)

  const tips: string[] = []
  const fetch = async (wanted: string[], depth: number): Promise<boolean> => {
    // A ref keeps the commits from being pruned, and records that this fetch is done.
    const ref = (id: string): string => `refs/hotdiff/${id}-${depth}`
    if (!(await findCommit(root, ref(wanted[0])))) {
      const args = [
        'fetch',
        '--no-tags',
        `--depth=${depth}`,
        '--',
        url,
        ...wanted.map((id) => `${id}:${ref(id)}`),
      ]
      const outcome = await runGit(root, args, { env, signal: AbortSignal.timeout(LONGEST_FETCH_MS) }).catch(
        () => {},
      )
      if (!outcome?.ok) return false
    }
    tips.push(...wanted)
    return true
  }
  const fetched = (): Fetched => ({
    repository: { root, gitFolder: root, shallow: existsSync(join(root, 'shallow')) },
    tips,
  })
  if (commit && !(await findCommit(source.root, commit)) && (await fetch([commit], 1))) yield fetched()
  if (!source.shallow) return
  const ends = readFileSync(join(source.gitFolder, 'shallow'), 'utf8').trim().split('\n')
  for (const depth of DEPTHS) if (await fetch(ends, depth)) yield fetched()
}

/**
 * The clone's git settings for reaching its remote, as environment variables. CI systems keep their token
 * there.
 */
async function accessOf({ root }: Repository): Promise<Record<string, string>> {
  const keys = '^(http\\.|credential\\.|core\\.sshcommand$)'
  const listing = await askGit(root, ['config', '--local', '--includes', '--null', '--get-regexp', keys])
  const env: Record<string, string> = {}
  let count = Number(process.env.GIT_CONFIG_COUNT ?? 0)
  for (const setting of listing?.split('\0').filter(Boolean) ?? []) {
    const [key, ...value] = setting.split('\n')
    env[`GIT_CONFIG_KEY_${count}`] = key
    env[`GIT_CONFIG_VALUE_${count++}`] = value.length > 0 ? value.join('\n') : 'true'
  }
  return { ...env, GIT_CONFIG_COUNT: String(count) }
}
