import { alignFunctions } from './align.js'
import type { Breakdown } from './breakdown.js'
import { functionName, type FunctionName } from './histogram.js'
import { sortKey } from './sort-keys.js'

/** What a row is of. `symbol` and `dso` are empty unless the rows are sorted by them. */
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

/** The rows of several breakdowns side by side, each named as in the last that has it. */
export function joinRows(breakdowns: readonly Breakdown[]): JoinedRow[] {
  // Functions match within a file, so the other keys go into the file's name. The hidden entry matches nothing.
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
