// A pull request's label accepts the regressions that were reported when it was added, each up to its size at that time.
import { createHash } from 'node:crypto'
import { MEASURES } from '../model/metric.js'
import { failingMeasures, type Comparison } from '../verdict/result.js'

/** The largest value that passes, keyed by a hash of the benchmark's name and the metric. */
type Limits = Record<string, number>

/** What was reported and what is accepted. It is stored in the pull request's comment between runs. */
export interface Ledger {
  /** The commit on which `seen` was measured. */
  commit: string
  seen: Limits
  accepted?: Limits
}

interface Labelling {
  commit: string
  hasLabel: boolean
  /** Whether adding the label started this run. */
  isFresh: boolean
}

/** A slowdown measures differently on each run. It may grow to this many times its size, but not past its interval. */
const MOST_ROOM = 1.5
/** GitHub limits the size of a comment. */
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
  // The person who added the label saw the last comment, which may be about an earlier push.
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

/** `text` is the comment without its marker. Only its first line is read, because the rest contains users' text. */
export function ledgerIn(text: string): Ledger | undefined {
  try {
    const ledger = JSON.parse(LINE.exec(text.replaceAll('\r\n', '\n'))?.[1] ?? 'null') as Ledger | null
    return ledger?.seen ? ledger : undefined
  } catch {
    // Someone has edited the comment. A ledger that cannot be read accepts nothing.
    return { commit: '', seen: {}, accepted: {} }
  }
}

function limitsOf(results: Comparison[]): Limits {
  const limits = results.flatMap((result): [string, number][] => {
    const { verdict, ratio, interval, threshold } = result
    const most = Math.max(ratio * (1 + threshold), Math.min(interval[1], 1 + MOST_ROOM * (ratio - 1)))
    const ofMeasures = failingMeasures(result).map(({ metric, head }): [string, number] => [
      keyOf(result, metric),
      head * MEASURES[metric].acceptedRoom,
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
