// Goes down the output, keeping track of the heading and of the table that a line is under.
import type { Finding, Line } from './finding.js'
import { headingIn, isChatter } from './names.js'
import { resultIn } from './sentence.js'
import { cellsIn, isRule, resultInRow } from './table.js'

const JSON_MEMBER = /^\s*"[^"]*": ?["\d[{-].*,$|^\s*"(?:name|unit|value|range|extra)":|\{\s*"/

export function findingsInText(lines: readonly Line[]): Finding[] {
  const findings: Finding[] = []
  let heading = ''
  // The latest words are a heading, unless a figure with no name of its own comes next.
  let words: string | undefined
  let header: string[] | undefined

  for (const [line, { text }] of lines.entries()) {
    if (/^\s*[┌╔┏]/.test(text)) header = undefined
    if (isRule(text)) continue
    const cells = cellsIn(text)
    if (!cells) header = undefined
    if (isChatter(text) || JSON_MEMBER.test(text)) {
      heading = words ?? heading
      words = undefined
      continue
    }
    const result = cells ? resultInRow(cells, header ?? []) : resultIn(text.trimEnd())
    if (!result) {
      header ??= cells
      const title = cells ? undefined : headingIn(text)
      if (title) [heading, words] = [words ?? heading, title]
      continue
    }
    if (result.name !== '') heading = words ?? heading
    const name = result.name || words
    words = undefined
    const previous = findings.at(-1)
    // With no name, a figure beneath a result is a detail of that result.
    const standsAlone = result.stated && (cells !== undefined || result.unit.telling)
    if (name === undefined && (!standsAlone || (previous && previous.unit.kind !== result.unit.kind)))
      continue
    findings.push({ ...result, name: name ?? '', heading, line })
  }
  return findings
}
