import type { Comparison } from '../../src/verdict/result.js'
import { comparisonOf } from '../support/made.js'

/** A result that is 20% slower, with one suspect. The comma in its file name needs escaping in an annotation. */
export function slower(name = 'parse', symbol = 'parseRow'): Comparison {
  const suspect = { symbol, dso: 'a.js', file: 'a,b.js', line: 3, change: 0.2, base: 10, head: 30 }
  return comparisonOf({
    name,
    ratio: 1.2,
    interval: [1.1, 1.3],
    suspects: [{ ...suspect, significant: true }],
  })
}

/**
 * A benchmark that prints its own rate, so it is judged quickly and the machine's load cannot change the verdict.
 * The rate varies a little, because hotdiff takes a constant number for a setting.
 */
export const printing = (rate: number) => ({
  'bench.sh': `rate=$((${rate} + $$ % 97))\necho "parse x $rate ops/sec"\necho "made $rate rows"\n`,
})
