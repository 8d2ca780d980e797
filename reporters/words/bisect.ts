import type { Bisection } from '../../src/gate/bisect.js'
import type { NamedCommit } from '../../src/gate/commit-range.js'

export function heading({ commit, candidates }: Bisection): string {
  if (commit) return 'The first slower commit is'
  return `Some commits could not be judged. The first slower commit is one of these ${candidates.length}`
}

export function title({ commit, subject }: NamedCommit): string {
  return `${commit.slice(0, 7)} ${subject}`
}
