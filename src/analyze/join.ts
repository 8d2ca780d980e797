import { alignFunctions } from './align.js'
import type { Breakdown } from './breakdown.js'
import { functionName, type FunctionName } from './histogram.js'
import { sortKey } from './sort-keys.js'

/** The fields that identify a row. `symbol` and `dso` are empty unless they are among the sort keys. */
export interface RowName extends FunctionName {
  /** The sort keys other than symbol and dso. */
  keys?: Record<string, string>
}

export function rowName({ entries, keys, samples }: Breakdown, entry: number): RowName {
  const name: RowName = functionName(entries[entry])
  for (const key in keys[entry]) {
    const text = keys[entry][key]
    name.keys ??= {}
    name.keys[key] = sortKey(key).summed ? String(Number(text) * samples[entry]) : text
  }
  return name
}

export function keyText(name: RowName, key: string): string {
  return key === 'symbol' || key === 'dso' ? name[key] : (name.keys?.[key] ?? '')
}

export interface JoinedRow {
  name: RowName
  /** For each breakdown, the row's entry in it, or -1. */
  entries: number[]
}

/** Matches the rows of several breakdowns. Each row is named as in the last breakdown that has it. */
export function joinRows(breakdowns: readonly Breakdown[]): JoinedRow[] {
  // Functions are matched only within one dso, so appending the other keys to the dso makes them match too. Entry
  // 0, which holds the hidden samples, is left out.
  const lists = breakdowns.map(({ entries, keys }) =>
    entries.slice(1).map((frame, at) => {
      const own = keys[at + 1]
      return own ? { ...frame, dso: [frame.dso, ...Object.values(own)].join('\0') } : frame
    }),
  )
  const { functions, indexes } = alignFunctions(lists)
  const rows = functions.map(() => breakdowns.map(() => -1))
  indexes.forEach((index, side) => index.forEach((row, at) => (rows[row][side] = at + 1)))
  return rows.map((entries) => {
    const side = entries.findLastIndex((entry) => entry >= 0)
    return { name: rowName(breakdowns[side], entries[side]), entries }
  })
}
