import { judgedNothing, runVerdict } from '../store/results/judged.js'
import type { Results } from '../verdict/result.js'

export const ExitCode = { fine: 0, slower: 1, error: 2, inconclusive: 3 } as const

export function exitCodeFor(results: Results, strict: boolean): number {
  const verdict = runVerdict(results)
  if (verdict === 'slower') return ExitCode.slower
  if (verdict === 'inconclusive' && strict) return ExitCode.inconclusive
  return judgedNothing(results) ? ExitCode.error : ExitCode.fine
}
