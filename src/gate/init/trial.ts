import { loadSuite } from '../../config/suite.js'
import type { CheckoutOptions } from '../../checkout/checkout.js'
import type { Measured } from '../session/commands.js'
import type { CompareOptions } from '../../run/options.js'
import { compareSuite, ITSELF } from '../suite.js'

export interface SelfComparison extends Measured {
  /** The config's benchmark that was tried, and how many were not. */
  name: string
  others: number
}

/** Compares the working tree with itself on the config's first benchmark, installed and built as in any comparison. */
export async function compareWithItself(
  cwd: string,
  { onStep, ...options }: Pick<CompareOptions, 'budget' | 'onProgress'> & Pick<CheckoutOptions, 'onStep'>,
): Promise<SelfComparison> {
  const { project, benchmarks } = await loadSuite({ cwd, onFound: onStep })
  const [first, ...others] = benchmarks
  // Nothing differs, so nothing is reached, and the point is to see the noise.
  const measured = await compareSuite(
    ITSELF,
    undefined,
    [{ ...first, ...options, all: true, fewTests: true }],
    {
      ...project,
      onStep,
    },
  )
  return { ...measured, name: first.name ?? String(first.command), others: others.length }
}
