// Keeps the history of results on a git branch, to which several jobs may append at once.
import { setTimeout as sleep } from 'node:timers/promises'
import { HotdiffError } from '../../errors.js'
import type { Results } from '../../verdict/result.js'
import { isJudged } from '../results/judged.js'
import { DataBranch, type BranchOptions } from './data-branch.js'
import {
  ENTRY_FILE,
  entryOf,
  fileOf,
  HISTORY_VERSION,
  newerHistory,
  parseEntries,
  type History,
  type HistoryEntry,
} from './entry.js'

interface AppendOptions extends BranchOptions {
  /** The revision that was measured. Default: the results' own head commit, or HEAD. */
  commit?: string
}

/** Marks a branch as a history, so that a mistyped name cannot add files to someone's code. */
const MARKER = 'hotdiff-history.json'
/** A job loses a race only when another job succeeds, so this many jobs can append at the same time. */
const MAX_ATTEMPTS = 50
/** If a push fails although the branch has not moved, no race was lost. A few retries let a lock clear. */
const MAX_STILL_FAILURES = 3

/** Reads the history. It is empty if the branch does not exist yet. */
export async function readHistory(options: BranchOptions = {}): Promise<History> {
  const branch = new DataBranch(options)
  await branch.check()
  return historyAt(branch, await branch.tip())
}

/** Adds results to the branch, creating it if necessary, and returns the updated history. */
export async function appendHistory(results: Results, options: AppendOptions = {}): Promise<History> {
  const branch = new DataBranch(options)
  await branch.check()
  const entry = await entryFor(results, branch, options.commit)
  let tip = await branch.tip()
  for (let attempt = 1, stillFailures = 0; ; attempt++) {
    const commit = await commitWith(entry, branch, tip)
    const complaint = commit === tip ? undefined : await branch.advance(tip, commit)
    if (complaint === undefined) return historyAt(branch, commit)
    await sleep(Math.random() * Math.min(2000, 100 * 2 ** attempt))
    const before = tip
    tip = await branch.tip()
    stillFailures = tip === before ? stillFailures + 1 : 0
    if (stillFailures === MAX_STILL_FAILURES || attempt === MAX_ATTEMPTS) {
      throw new HotdiffError(
        'history-refused',
        `Cannot update the branch ${branch.name}. Check that this job may push to it. git said:\n${complaint}`,
      )
    }
  }
}

async function entryFor(
  { results }: Results,
  branch: DataBranch,
  wanted: string | undefined,
): Promise<HistoryEntry> {
  const compared = results.filter((result) => !result.baseline && isJudged(result))
  if (compared.length === 0) {
    throw new HotdiffError(
      'no-results',
      'The results hold no comparison that was judged, so there is nothing to add to the history.',
    )
  }
  const heads = new Set(compared.flatMap(({ head }) => head.commit ?? []))
  if (wanted === undefined && heads.size > 1) {
    throw new HotdiffError(
      'mixed-commits',
      `The results are of several commits: ${[...heads].join(', ')}. Append each on its own.`,
    )
  }
  const revision = wanted ?? [...heads][0] ?? 'HEAD'
  const commit = await branch.ask(
    'rev-parse',
    '--verify',
    '--quiet',
    '--end-of-options',
    `${revision}^{commit}`,
  )
  if (commit === undefined) {
    throw new HotdiffError(
      'bad-revision',
      `The repository has no commit "${revision}". Fetch it, or name one with --commit.`,
    )
  }
  const seconds = await branch.ask('log', '-1', '--no-show-signature', '--format=%ct', commit, '--')
  return entryOf(compared, commit, new Date(Number(seconds) * 1000))
}

/**
 * Makes a commit that adds the entry. Returns `tip` if that already has it, as after a push whose reply was
 * lost.
 */
async function commitWith(entry: HistoryEntry, branch: DataBranch, tip: string | undefined): Promise<string> {
  const file = fileOf(entry)
  const line = JSON.stringify(entry)
  const lines =
    tip && (await entryFiles(branch, tip)).includes(file) ? (await branch.read(tip, file)).split('\n') : []
  if (tip && lines.includes(line)) return tip
  const files = { [file]: `${[...lines, line].join('\n')}\n` }
  if (!tip) files[MARKER] = `${JSON.stringify({ version: HISTORY_VERSION })}\n`
  return branch.commit(tip, files, `Add results for ${entry.commit.slice(0, 12)} [skip ci]`)
}

async function entryFiles(branch: DataBranch, tip: string): Promise<string[]> {
  const files = await branch.files(tip)
  if (!files.includes(MARKER)) {
    throw new HotdiffError(
      'not-history',
      `The branch ${branch.name} is not a hotdiff history: it has no ${MARKER}. Name another branch.`,
    )
  }
  const version = /"version"\s*:\s*(\d+)/.exec(await branch.read(tip, MARKER))?.[1]
  if (Number(version) > HISTORY_VERSION) throw newerHistory(`The branch ${branch.name}`)
  return files.filter((file) => ENTRY_FILE.test(file))
}

async function historyAt(branch: DataBranch, tip: string | undefined): Promise<History> {
  const months: History[] = []
  for (const file of tip ? await entryFiles(branch, tip) : []) {
    months.push(await parseEntries(await branch.read(tip!, file), `${branch.name}:${file}`))
  }
  return {
    entries: months.flatMap(({ entries }) => entries),
    warnings: months.flatMap(({ warnings }) => warnings),
  }
}
