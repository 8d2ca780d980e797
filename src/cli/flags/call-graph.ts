import { InvalidArgumentError } from 'commander'
import { CALL_GRAPH_WORDS, type CallGraphOptions } from '../../analyze/call-graph-options.js'

/** Maps each word of perf's `-g` to the option that it sets. */
const SETTINGS = new Map<string, string>(
  Object.entries(CALL_GRAPH_WORDS).flatMap(([setting, words]) =>
    words.map((word) => [word, setting] as const),
  ),
)

/** perf's percentages are plain numbers: 0.5 is half a percent. */
export function parsePercent(text: string): number {
  const value = /^(\d+\.?\d*|\.\d+)%?$/.test(text) ? parseFloat(text) : NaN
  if (value <= 100) return value
  throw new InvalidArgumentError('Give a percentage from 0 to 100, such as 0.5.')
}

/** perf's `-g graph,0.5,caller`, in any order. The first number is the threshold, and the second the limit. */
export function parseCallGraph(text: string): CallGraphOptions | false {
  const options: CallGraphOptions = {}
  const words = text.split(',')
  for (const word of words) {
    if (SETTINGS.has(word)) Object.assign(options, { [SETTINGS.get(word)!]: word })
    else if (/^[\d.]/.test(word) && options.threshold === undefined) options.threshold = parsePercent(word)
    else if (/^\d+$/.test(word) && options.limit === undefined) options.limit = Number(word)
    else if (word === 'branch') {
      throw new InvalidArgumentError('"branch" is not supported here. Use --branch-history.')
    } else if (word !== 'none') {
      const choices = ['none', ...SETTINGS.keys()].join(', ')
      throw new InvalidArgumentError(
        `"${word}" is not supported. Give a threshold, a limit and any of: ${choices}.`,
      )
    }
  }
  return words.includes('none') ? false : options
}
