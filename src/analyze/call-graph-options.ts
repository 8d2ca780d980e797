import { HotdiffError, oneOf } from '../errors.js'

/** The values that each setting accepts, the default first. */
export const CALL_GRAPH_WORDS = {
  mode: ['graph', 'fractal', 'flat', 'folded'],
  order: ['caller', 'callee'],
  key: ['function', 'address', 'srcline'],
  value: ['percent', 'period', 'count'],
} as const

type Word<Setting extends keyof typeof CALL_GRAPH_WORDS> = (typeof CALL_GRAPH_WORDS)[Setting][number]

export interface CallGraphOptions {
  /**
   * `graph`, the default, gives each branch as a percentage of the whole profile, and `fractal` as a percentage of
   * its parent. `flat` and `folded` give whole chains instead of a tree.
   */
  mode?: Word<'mode'>
  /** Branches below this percentage are left out. Default: the percent limit if there is one, or 0.5. */
  threshold?: number
  /** The most branches or chains to give for one row. Default 0, for all. */
  limit?: number
  /** Which end of a chain comes first. Default: `caller` with children, `callee` without. */
  order?: Word<'order'>
  /** What distinguishes two calls: their function, their address or their source line. Default `function`. */
  key?: Word<'key'>
  /** The number that a text report shows beside a branch. Default `percent`. */
  value?: Word<'value'>
}

export function resolveCallGraph(
  options: CallGraphOptions,
  children: boolean,
  percentLimit?: number,
): Required<CallGraphOptions> {
  const {
    mode = 'graph',
    order = children ? 'caller' : 'callee',
    key = 'function',
    value = 'percent',
  } = options
  const { threshold = percentLimit ?? 0.5, limit = 0 } = options
  for (const [setting, word] of Object.entries({ mode, order, key, value })) {
    oneOf(`call-graph ${setting}`, word, CALL_GRAPH_WORDS[setting as keyof typeof CALL_GRAPH_WORDS])
  }
  checkPercent('call-graph threshold', threshold)
  if (!(Number.isInteger(limit) && limit >= 0)) {
    throw new HotdiffError(
      'bad-option',
      `The call-graph limit is ${limit}; give a whole number, or 0 for none.`,
    )
  }
  return { mode, threshold, limit, order, key, value }
}

export function checkPercent(name: string, value: number): void {
  if (!(typeof value === 'number' && value >= 0 && value <= 100)) {
    throw new HotdiffError('bad-option', `The ${name} is ${value}; give a percentage from 0 to 100.`)
  }
}
