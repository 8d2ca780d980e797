// How counts and sizes are summed up and printed.

const Z_95 = 1.959964

/** The 95% Wilson score interval, which stays sensible at 0 of n and at n of n. */
export function wilson(hits, count) {
  const centre = hits + Z_95 ** 2 / 2
  const margin = Z_95 * Math.sqrt((hits * (count - hits)) / count + Z_95 ** 2 / 4)
  return [Math.max(0, centre - margin), centre + margin].map((bound) => bound / (count + Z_95 ** 2))
}

export const percent = (fraction) => `${(100 * fraction).toFixed(1)}%`

/** "19 of 20 (76.4% to 99.1%)" */
export function rate(trials, holds) {
  if (trials.length === 0) return 'no trials'
  const hits = trials.filter(holds).length
  return `${hits} of ${trials.length} (${wilson(hits, trials.length).map(percent).join(' to ')})`
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

export const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
