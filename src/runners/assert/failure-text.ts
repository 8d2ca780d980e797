import { comparisonText } from '../../../reporters/text/verdicts.js'
import { place } from '../../../reporters/words/verdicts.js'
import { diff } from '../../analyze/diff.js'
import { printable } from '../../io/printable.js'
import { amount, share } from '../../io/quantities.js'
import type { Profile } from '../../profile/model.js'
import { charge } from '../../verdict/blame/charge.js'
import type { Comparison } from '../../verdict/result.js'

const ROWS = 5

/** The verdict, its suspects and the rows of the diff that changed most. */
export function comparisonDetails(comparison: Comparison, name: string = comparison.name): string {
  const text = comparisonText({ ...comparison, name }, { warnings: false })
  // If the slower line is known, a table of functions would only distract from it.
  if (!comparison.profiles || comparison.suspects[0]?.lines) return text
  const rows = diff(comparison.profiles.base, comparison.profiles.head)
    .rows.map((row) => ({ row, before: row.basePerOperation ?? 0, after: row.values[0].perOperation ?? 0 }))
    .sort((a, b) => Math.abs(b.after - b.before) - Math.abs(a.after - a.before))
    .slice(0, ROWS)
    .map(({ row, before, after }) =>
      line(amount(before, comparison.unit), amount(after, comparison.unit), `${row.symbol}  ${place(row)}`),
    )
  return [text, '', line('Before', 'After', 'Own cost for each call'), ...rows].join('\n')
}

/** The functions that cost most, each with the built-ins and libraries that it called. */
export function heaviestFunctions(profile: Profile): string {
  const { cost, stacks } = charge(profile)
  const rows = [...cost.keys()]
    .filter((id) => cost[id] > 0)
    .sort((a, b) => cost[b] - cost[a])
    .slice(0, ROWS)
    .map((id) =>
      line(
        share(cost[id], stacks.totalPeriod),
        amount(cost[id] / (profile.info.operations ?? 1), profile.unit),
        `${profile.frames[id].symbol}  ${place(profile.frames[id])}`,
      ),
    )
  return rows.length === 0 ? '' : [line('Share', 'Each call', 'Function'), ...rows].join('\n')
}

export function line(first: string, second: string, rest: string): string {
  return `${first.padStart(11)} ${second.padStart(10)}  ${printable(rest)}`.trimEnd()
}
