// What a label has accepted: the results that were seen when it was added, each up to its size then.
import { createHash } from 'node:crypto'
import { failingMeasures, type Comparison, type Measure } from '../verdict/result.js'

/** By a hash of the result's name and the measure: the most that passes. */
type Limits = Record<string, number>

/** It is kept in the pull request's comment, from run to run. */
export interface Ledger {
  /** The head that `seen` is of. */
  commit: string
  seen: Limits
  accepted?: Limits
}

export interface Labelling {
  commit: string
  hasLabel: boolean
  /** Whether adding the label started this run. */
  isFresh: boolean
}

/** The same slowdown reads differently on each run. It may come to this many times what it added, if its interval does. */
const MOST_ROOM = 1.5
const MEASURE_ROOM: Record<Measure['metric'], number> = {
  leaked: 1.5,
  retained: 1.1,
  allocated: 1.1,
  p99: 1.5,
  'round-trips': 1,
}
/** A comment has room for only so many. */
const MOST_KEPT = 500
const LINE = /^<!-- accepted (\{[\w".:,{}+-]*\}) -->\n/

export function nextLedger(
  before: Ledger | undefined,
  results: Comparison[],
  { commit, hasLabel, isFresh }: Labelling,
): Ledger {
  const now = limitsOf(results)
  const isSameCode = before?.commit === commit
  const seen = isSameCode ? larger(before.seen, now) : now
  if (!hasLabel) return { commit, seen }
  if (before?.accepted && !isFresh) return { commit, seen, accepted: before.accepted }
  // Whoever added the label had the last comment before them, which may be of an earlier push.
  const accepted = [isSameCode ? {} : (before?.seen ?? {}), seen].find(
    (limits) => Object.keys(limits).length > 0,
  )
  return { commit, seen, accepted }
}

export function applyLedger(results: Comparison[], { accepted = {} }: Ledger): void {
  for (const result of results) {
    for (const each of [result, ...(result.measures ?? [])]) {
      const limit = accepted[keyOf(result, each === result ? 'time' : each.metric)]
      if (limit !== undefined) each.acceptedUpTo = Math.max(limit, each.acceptedUpTo ?? 0)
    }
  }
}

export function ledgerLine(ledger: Ledger | undefined): string {
  return ledger && (ledger.accepted || Object.keys(ledger.seen).length > 0)
    ? `<!-- accepted ${JSON.stringify(ledger)} -->\n`
    : ''
}

/** `text` is a comment after its marker. Nothing further down counts, since users' text is there. */
export function ledgerIn(text: string): Ledger | undefined {
  try {
    const ledger = JSON.parse(LINE.exec(text.replaceAll('\r\n', '\n'))?.[1] ?? 'null') as Ledger | null
    return ledger?.seen ? ledger : undefined
  } catch {
    // Someone has edited the comment. What cannot be read accepts nothing.
    return { commit: '', seen: {}, accepted: {} }
  }
}

function limitsOf(results: Comparison[]): Limits {
  const limits = results.flatMap((result): [string, number][] => {
    const { verdict, ratio, interval, threshold } = result
    const most = Math.max(ratio * (1 + threshold), Math.min(interval[1], 1 + MOST_ROOM * (ratio - 1)))
    const ofMeasures = failingMeasures(result).map(({ metric, head }): [string, number] => [
      keyOf(result, metric),
      head * MEASURE_ROOM[metric],
    ])
    return verdict === 'slower'
      ? [[keyOf(result, 'time'), Math.ceil(1000 * most) / 1000], ...ofMeasures]
      : ofMeasures
  })
  return Object.fromEntries(limits.slice(0, MOST_KEPT))
}

function larger(a: Limits, b: Limits): Limits {
  return Object.fromEntries(
    Object.keys({ ...a, ...b }).map((key) => [key, Math.max(a[key] ?? 0, b[key] ?? 0)]),
  )
}

function keyOf({ name }: Comparison, metric: string): string {
  return createHash('sha256').update(`${metric} ${name}`).digest('hex').slice(0, 12)
}
