import { HotdiffError, type Warning } from '../../errors.js'
import { schemaFault } from '../../io/schema.js'
import type { Comparison, Measure } from '../../verdict/result.js'
import { isJudged, isUnreached } from '../results/judged.js'

export const HISTORY_VERSION = 1

/** The fields that say which trend a result belongs to, and which commit it follows. */
export interface HistoryCase extends Pick<
  Comparison,
  'name' | 'threshold' | 'method' | 'metric' | 'unit' | 'perCall'
> {
  /** The commit that it was compared with. */
  base?: string
}

export interface HistoryResult extends HistoryCase, Pick<Comparison, 'verdict' | 'ratio' | 'interval'> {
  /** The cost of one operation at this commit. */
  cost: number
  measures?: Pick<Measure, 'metric' | 'unit' | 'base' | 'head' | 'verdict'>[]
}

/** The results for one commit: one line of a history file. */
export interface HistoryEntry {
  version: number
  commit: string
  /** The commit's date, in UTC. */
  date: string
  results: HistoryResult[]
  /** The cases that the change did not reach. They are not in `results`, where older versions require a cost. */
  unreached?: HistoryCase[]
}

export interface History {
  /** In the order of their files and lines. */
  entries: HistoryEntry[]
  warnings: Warning[]
}

/** Makes the entry for a commit. Results that were not judged are left out. */
export function entryOf(results: readonly Comparison[], commit: string, date: Date): HistoryEntry {
  const measured = results
    .filter((result) => isJudged(result) && !isUnreached(result))
    .map((result): HistoryResult => {
      const { verdict, ratio, interval, head } = result
      const measures = result.measures
        ?.filter(({ notJudged }) => !notJudged)
        .map((each) => ({
          metric: each.metric,
          unit: each.unit,
          base: each.base,
          head: each.head,
          verdict: each.verdict,
        }))
      return {
        ...caseOf(result),
        verdict,
        ratio,
        interval,
        cost: head.cost,
        ...(measures?.length && { measures }),
      }
    })
  const unreached = results.filter(isUnreached).map(caseOf)
  return {
    version: HISTORY_VERSION,
    commit,
    date: date.toISOString(),
    results: measured,
    ...(unreached.length > 0 && { unreached }),
  }
}

function caseOf({ name, threshold, method, metric, unit, perCall, base }: Comparison): HistoryCase {
  return { name, threshold, method, metric, unit, ...(perCall && { perCall }), base: base.commit }
}

/** One file a month keeps each append small, however long the history. */
export function fileOf({ date }: HistoryEntry): string {
  return `${date.slice(0, 7)}.jsonl`
}

export const ENTRY_FILE: RegExp = /^\d{4}-\d\d\.jsonl$/

/** Skips a damaged line with a warning, because an error would stop every later run. */
export async function parseEntries(text: string, name: string): Promise<History> {
  const history: History = { entries: [], warnings: [] }
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === '') continue
    const where = `${name}:${index + 1}`
    const value = parseLine(line.trim())
    if (Number(value?.version) > HISTORY_VERSION) throw newerHistory(where)
    const fault =
      value === undefined ? 'it is not JSON' : (await schemaFault(value, 'history.schema.json'))?.message
    if (fault === undefined) history.entries.push(value!)
    else
      history.warnings.push({
        code: 'bad-history',
        message: `Skipped ${where}: ${fault}. Correct or delete the line.`,
      })
  }
  return history
}

export function newerHistory(where: string): HotdiffError {
  return new HotdiffError(
    'newer-version',
    `${where} was written by a newer hotdiff. Upgrade hotdiff to read it.`,
  )
}

function parseLine(line: string): HistoryEntry | undefined {
  try {
    return JSON.parse(line) as HistoryEntry
  } catch {
    return undefined
  }
}
