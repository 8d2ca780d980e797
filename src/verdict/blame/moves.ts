/** One function's cost on both sides, in any one unit. */
export interface Movement {
  symbol: string
  dso: string
  base: number
  head: number
  /** The standard error of `head - base`. */
  error: number
  /** Indexes of the functions that call it or that it calls, on either side. */
  neighbours: ReadonlySet<number>
}

/** Below this fraction of its cost on the other side, a function counts as absent. */
const NEGLIGIBLE = 0.05

/**
 * Each function's added cost, minus any cost that only moved to it. Cost moves when a function is renamed or
 * put in another file. It also moves between caller and callee, when V8 inlines or a helper is extracted.
 */
export function netOfMoves(functions: readonly Movement[]): number[] {
  const change = functions.map(({ base, head }) => head - base)
  const isNew = (at: number): boolean => functions[at].base < NEGLIGIBLE * functions[at].head
  const isGone = (at: number): boolean => functions[at].head < NEGLIGIBLE * functions[at].base
  // A loss that noise explains is no evidence that anything moved.
  const lost = (at: number): boolean =>
    change[at] < 0 && (isGone(at) || functions[at].base - functions[at].head > 1.5 * functions[at].error)
  const move = (from: number, to: number): void => {
    const amount = Math.max(0, Math.min(-change[from], change[to]))
    change[from] += amount
    change[to] -= amount
  }

  const gainers = [...functions.keys()].filter((at) => change[at] > 0).sort((a, b) => change[b] - change[a])
  const gone = [...functions.keys()].filter(isGone)
  const mismatch = (from: number, to: number): number =>
    functions[from].symbol === functions[to].symbol ? -1 : Math.abs(Math.log(-change[from] / change[to]))
  const renames = gainers
    .filter(isNew)
    .flatMap((to) =>
      gone
        .filter(
          (from) =>
            functions[from].dso === functions[to].dso || functions[from].symbol === functions[to].symbol,
        )
        .map((from) => ({ from, to, mismatch: mismatch(from, to) })),
    )
  const renamed = new Set<number>()
  for (const { from, to } of renames.sort((a, b) => a.mismatch - b.mismatch)) {
    if (renamed.has(from) || renamed.has(to)) continue
    renamed.add(from).add(to)
    move(from, to)
  }

  // If two functions could have taken over a neighbour's cost, prefer a new one, and then the one whose gain
  // fits best.
  const handovers = gainers.flatMap((to) =>
    [...functions[to].neighbours].filter(lost).map((from) => ({ from, to, mismatch: mismatch(from, to) })),
  )
  handovers.sort((a, b) => Number(isNew(b.to)) - Number(isNew(a.to)) || a.mismatch - b.mismatch)
  for (const { from, to } of handovers) move(from, to)
  return change
}
