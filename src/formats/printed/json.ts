// Finds results in github-action-benchmark's custom format: [{ "name", "unit", "value" }].
import type { Finding, Line } from './finding.js'
import { unitOf } from './units.js'

/** An entry has no nested objects, so tracking the last open brace is enough to find it among other output. */
export function findingsInJson(lines: readonly Line[]): Finding[] {
  const findings: Finding[] = []
  let open: string | undefined
  for (const [line, { text }] of lines.entries()) {
    let from = 0
    let inString = false
    for (let at = 0; at < text.length; at++) {
      const letter = text[at]
      if (inString) {
        if (letter === '\\') at++
        else if (letter === '"') inString = false
      } else if (letter === '{') [open, from] = ['', at]
      else if (open === undefined) continue
      else if (letter === '"') inString = true
      else if (letter === '}') {
        const finding = entryIn(open + text.slice(from, at + 1), line)
        if (finding) findings.push(finding)
        open = undefined
      }
    }
    if (open !== undefined) open += text.slice(from)
  }
  return findings
}

function entryIn(source: string, line: number): Finding | undefined {
  if (!source.includes('"unit"')) return undefined
  let entry: Record<string, unknown>
  try {
    entry = JSON.parse(source)
  } catch {
    return undefined
  }
  const { name, value } = entry
  const unit = typeof entry.unit === 'string' ? unitOf(entry.unit.trim()) : undefined
  if (!unit || typeof name !== 'string' || !['number', 'string'].includes(typeof value)) return undefined
  return { name, heading: '', digits: String(Number(value)), plain: true, unit, stated: true, line }
}
