import { InvalidArgumentError } from 'commander'
import { CALL_GRAPH_MODES, CALL_GRAPH_ORDERS, type CallGraphOptions } from '../analyze/call-graph.js'

/** Each word of perf's `-g`, and what it sets. The last two are perf's defaults, and the only way here. */
const WORDS = new Map<string, CallGraphOptions>([
  ...CALL_GRAPH_MODES.map((mode) => [mode, { mode }] as const),
  ...CALL_GRAPH_ORDERS.map((order) => [order, { order }] as const),
  ['function', {}],
  ['percent', {}],
])

/** perf's percentages are plain numbers: 0.5 is half a percent. */
export function parsePercent(text: string): number {
  const value = /^(\d+\.?\d*|\.\d+)%?$/.test(text) ? parseFloat(text) : NaN
  if (value <= 100) return value
  throw new InvalidArgumentError('Give a percentage from 0 to 100, such as 0.5.')
}

/** perf's `-g graph,0.5,caller`, in any order. */
export function parseCallGraph(text: string): CallGraphOptions | false {
  const options: CallGraphOptions = {}
  const words = text.split(',')
  for (const word of words) {
    if (WORDS.has(word)) Object.assign(options, WORDS.get(word))
    else if (/^[\d.]/.test(word) && options.threshold === undefined) options.threshold = parsePercent(word)
    else if (word !== 'none') {
      const choices = ['none', ...WORDS.keys()].join(', ')
      throw new InvalidArgumentError(`"${word}" is not supported. Give one threshold and any of: ${choices}.`)
    }
  }
  return words.includes('none') ? false : options
}
