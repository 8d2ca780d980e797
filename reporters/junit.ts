import type { Comparison, Results } from '../src/verdict/result.js'
import { printable } from './printable.js'
import { comparisonText } from './text.js'
import { estimate, finding } from './words.js'

/** One test case a benchmark. `slower` fails; `inconclusive` is skipped, or fails under `strict`. */
export function resultsJunit({ results }: Results, { strict = false }: { strict?: boolean } = {}): string {
  const outcomes = results.map(({ verdict }) => {
    if (verdict === 'inconclusive') return strict ? 'failure' : 'skipped'
    return verdict === 'slower' ? 'failure' : undefined
  })
  const times = (outcome: string): number => outcomes.filter((each) => each === outcome).length
  const totals = `name="hotdiff" tests="${results.length}" failures="${times('failure')}" errors="0"`
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals} skipped="${times('skipped')}">`,
    ...results.flatMap((result, at) => testCase(result, outcomes[at])),
    '  </testsuite>',
    '</testsuites>',
    '',
  ].join('\n')
}

function testCase(result: Comparison, outcome: 'failure' | 'skipped' | undefined): string[] {
  const text = comparisonText(result).split('\n').map(xml).join('\n')
  const message = `message="${xml(`${result.name} ${finding(result)}: ${estimate(result)}`)}"`
  return [
    `    <testcase classname="hotdiff" name="${xml(result.name)}">`,
    ...(outcome === 'skipped' ? [`      <skipped ${message}/>`] : []),
    outcome === 'failure'
      ? `      <failure type="${result.verdict}" ${message}>${text}</failure>`
      : `      <system-out>${text}</system-out>`,
    '    </testcase>',
  ]
}

/** XML has no way to write most control characters, so they are spelt out first. */
function xml(text: string): string {
  return printable(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
}
