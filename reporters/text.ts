import type { Comparison, Results, Suspect, Verdict } from '../src/verdict/result.js'
import { painter, warningLines, type Paint, type Style, type TextOptions } from './terminal.js'
import * as words from './words.js'

const MAX_SUSPECTS = 5

const STYLES: Record<Verdict, Style> = {
  slower: 'red',
  faster: 'cyan',
  same: 'green',
  inconclusive: 'yellow',
}

/** One benchmark's verdict, with no final newline. */
export function comparisonText(result: Comparison, options: TextOptions = {}): string {
  const paint = painter(options)
  const title = `${paint(result.name, 'bold')} ${paint(words.finding(result), result.baseline ? 'green' : STYLES[result.verdict])}`
  const counters = result.baseline
    ? words.countersText(result.head.counters)
    : words.countersText(result.base.counters, result.head.counters)
  const facts = [
    words.measurement(result),
    result.baseline ? '' : `${words.sideName(result.base)} → ${words.sideName(result.head)}`,
    counters && `Median run: ${counters}`,
  ]
  const explanation = words.explanation(result)
  const body = [
    ...facts.filter(Boolean).map((fact) => paint(fact, 'dim')),
    ...(explanation ? [explanation] : []),
    ...suspectLines(words.shownSuspects(result), result.unit, paint),
    ...warningLines(result.warnings, options),
  ]
  const head = result.baseline ? title : `${title}: ${words.estimate(result)}`
  return [head, ...body.map((line) => line && `  ${line}`)].join('\n')
}

/** Every verdict, and for a suite a last line that sums them up. */
export function resultsText({ results, shard }: Results, options: TextOptions = {}): string {
  const blocks = results.map((result) => comparisonText(result, options))
  const summary = results.length === 1 ? [] : [words.headline(results)]
  if (results.length > 1) summary.push(`(${words.tally(results)})`)
  if (shard) summary.push(`[shard ${shard.index} of ${shard.count}]`)
  if (summary.length > 0) blocks.push(painter(options)(summary.join(' '), 'bold'))
  return `${blocks.join('\n\n')}\n`
}

function suspectLines(suspects: Suspect[], unit: string, paint: Paint): string[] {
  if (suspects.length === 0) return []
  const lines = ['', 'Suspects, with the cost that each added as a share of the old total:']
  for (const suspect of suspects.slice(0, MAX_SUSPECTS)) {
    const size = paint(words.suspectChange(suspect).padStart(7), suspect.significant ? 'red' : 'dim')
    const details = [words.suspectCosts(suspect, unit), ...words.suspectNotes(suspect)].join(', ')
    lines.push(
      `${size}  ${paint(suspect.symbol, 'bold')}  ${paint(words.place(suspect))}  ${paint(`(${details})`, 'dim')}`,
    )
    if (suspect.path && suspect.path.length > 1)
      lines.push(`         ${paint(words.pathText(suspect.path), 'dim')}`)
  }
  if (suspects.length > MAX_SUSPECTS) lines.push(`         and ${suspects.length - MAX_SUSPECTS} more`)
  return lines
}
