import { printable } from '../../src/io/printable.js'
import { isUnreached } from '../../src/store/results/judged.js'
import { gateVerdict, type Comparison, type Results } from '../../src/verdict/result.js'
import { INTERRUPTED, notMeasuredLines } from '../words/suite.js'
import { comparisonText } from '../text/verdicts.js'
import { verdictLine } from '../words/verdicts.js'

/** Each benchmark is a test case. `slower` fails. `inconclusive` is skipped, or fails with `strict`. */
export function resultsJunit(all: Results, { strict = false }: { strict?: boolean } = {}): string {
  const { results, interrupted } = all
  const notes = [...(interrupted ? [INTERRUPTED] : []), ...notMeasuredLines(all)]
  const outcomes = results.map(gateVerdict).map((verdict) => {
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
    ...(notes.length > 0 ? [`    <system-out>${notes.map(xml).join('\n')}</system-out>`] : []),
    '  </testsuite>',
    '</testsuites>',
    '',
  ].join('\n')
}

function testCase(result: Comparison, outcome: 'failure' | 'skipped' | undefined): string[] {
  const opening = `    <testcase classname="hotdiff" name="${xml(result.name)}"`
  // An unreached benchmark is still listed, or the CI system would report it as removed.
  if (isUnreached(result)) return [`${opening}/>`]
  const text = comparisonText(result).split('\n').map(xml).join('\n')
  const message = `message="${xml(verdictLine(result))}"`
  return [
    `${opening}>`,
    ...(outcome === 'skipped' ? [`      <skipped ${message}/>`] : []),
    outcome === 'failure'
      ? `      <failure type="${gateVerdict(result)}" ${message}>${text}</failure>`
      : `      <system-out>${text}</system-out>`,
    '    </testcase>',
  ]
}

/** XML cannot represent most control characters, so they are first replaced by escapes such as `\x1b`. */
function xml(text: string): string {
  return printable(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
}
