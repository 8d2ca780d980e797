type Judgement = 'good' | 'bad' | 'unknown'

/**
 * Narrows a history down to its first bad commit. `parents` holds the commits after the good one, children
 * before parents, starting with the bad one. Returns the earliest commit known to be bad, followed by
 * any unjudged ancestors that could equally be the first.
 */
export async function findFirstBad(
  parents: Map<string, string[]>,
  judge: (commit: string, left: number) => Promise<Judgement>,
): Promise<string[]> {
  let candidates = [...parents.keys()]
  const unknown = new Set<string>()
  for (;;) {
    const distance = (index: number): number => Math.abs(index - candidates.length / 2)
    const [next] = [...candidates.keys()]
      .filter((index) => index > 0 && !unknown.has(candidates[index]))
      .sort((a, b) => distance(a) - distance(b))
    if (next === undefined) return candidates
    const commit = candidates[next]
    const judgement = await judge(commit, candidates.length)
    if (judgement === 'unknown') {
      unknown.add(commit)
      continue
    }
    const history = new Set([commit])
    for (const member of history) for (const parent of parents.get(member) ?? []) history.add(parent)
    candidates = candidates.filter((candidate) => history.has(candidate) === (judgement === 'bad'))
  }
}
