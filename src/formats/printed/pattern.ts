// Finds results with a regular expression that the user gave, for output that is not recognised otherwise.
import { HotdiffError, messageOf } from '../../errors.js'
import { leadingQuantity } from './quantities.js'
import type { Finding, Line } from './finding.js'
import { headingIn, tidyName } from './names.js'
import { PER_SECOND, unitOf } from './units.js'

const GROUPS = ['name', 'rate', 'time', 'unit']
const EXAMPLE = String.raw`(?<name>\w+) took (?<time>[\d.]+) (?<unit>\w+)`

/** The groups are `name` (optional), and either `rate`, or `time` with an optional `unit` (default ms). */
export function compilePattern(text: string): RegExp {
  const refuse = (fault: string): never => {
    throw new HotdiffError('bad-option', `The pattern "${text}" ${fault}. One that works: ${EXAMPLE}`)
  }
  let pattern: RegExp
  try {
    pattern = new RegExp(text)
  } catch (error) {
    return refuse(`is not a regular expression (${messageOf(error).split(': ').at(-1)})`)
  }
  // An empty alternative always matches, and a match lists every group.
  const groups = Object.keys(new RegExp(`|${text}`).exec('')?.groups ?? {})
  const unknown = groups.find((group) => !GROUPS.includes(group))
  if (unknown) refuse(`has a group "${unknown}", which is none of ${GROUPS.join(', ')}`)
  const [hasRate, hasTime] = [groups.includes('rate'), groups.includes('time')]
  if (!hasRate && !hasTime) refuse('needs a group named "rate" or "time" around the figure')
  if (hasRate && hasTime) refuse('has both a "rate" and a "time" group, and may have only one')
  if (hasRate && groups.includes('unit')) refuse('has a "unit" group, which goes only with "time"')
  return pattern
}

/** Tries the pattern on each line. If it contains a line break or matches no line, tries it on the whole output. */
export function findingsByPattern(lines: readonly Line[], pattern: RegExp): Finding[] {
  const everywhere = new RegExp(pattern, `${pattern.flags.replace(/[gym]/g, '')}gm`)
  const inLines = /(?<!\[\^[^\]]*)\\n/.test(pattern.source) ? [] : findingsInLines(lines, everywhere)
  return inLines.length > 0 ? inLines : findingsAcross(lines, everywhere)
}

function findingsInLines(lines: readonly Line[], everywhere: RegExp): Finding[] {
  const findings: Finding[] = []
  let heading = ''
  for (const [line, { text }] of lines.entries()) {
    const matches = [...text.trimEnd().matchAll(everywhere)]
    if (matches.length === 0) heading = headingIn(text) ?? heading
    findings.push(...matches.flatMap((match) => findingOf(match, heading, line)))
  }
  return findings
}

function findingsAcross(lines: readonly Line[], everywhere: RegExp): Finding[] {
  const texts = lines.map(({ text, gap = 0 }) => `${'\n'.repeat(gap)}${text}\n`)
  let [line, end] = [-1, 0]
  return [...texts.join('').matchAll(everywhere)].flatMap((match) => {
    // A result gets the time of the last line that its match covers.
    while (line + 1 < lines.length && end < match.index + match[0].length) end += texts[++line].length
    return findingOf(match, '', Math.max(0, line))
  })
}

function findingOf({ groups = {} }: RegExpMatchArray, heading: string, line: number): Finding[] {
  const unit = groups.rate === undefined ? unitOf(groups.unit?.trim() || 'ms') : PER_SECOND
  const quantity = unit && leadingQuantity((groups.rate ?? groups.time ?? '').trim(), unit)
  const name = tidyName(groups.name ?? '')
  return quantity ? [{ name, heading, digits: quantity.digits, unit: quantity.unit, stated: true, line }] : []
}
