// Finds results line by line, keeping track of the current heading and the current table's header row.
import type { Finding, Line } from './finding.js'
import { headingIn, isChatter } from './names.js'
import { resultIn } from './sentence.js'
import { cellsIn, isRule, resultInRow } from './table.js'

const JSON_MEMBER = /^\s*"[^"]*": ?["\d[{-].*,$|^\s*"(?:name|unit|value|range|extra)":|\{\s*"/

export function findingsInText(lines: readonly Line[]): Finding[] {
  const findings: Finding[] = []
  let heading = ''
  // The last line that had only words. It is a heading, unless a number with no name follows and takes it as its
  // name.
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
    // A number with no name that follows a result is a detail of that result.
    const standsAlone = result.stated && (cells !== undefined || result.unit.impliesBenchmark)
    if (name === undefined && (!standsAlone || (previous && previous.unit.kind !== result.unit.kind)))
      continue
    findings.push({ ...result, name: name ?? '', heading, line })
  }
  return findings
}
