// Finds the results in what a benchmark program printed.
import { amountOf, writesDecimalCommas } from './amounts.js'
import { figuresIn as amountsIn } from './figures.js'
import { LONGEST_LINE, type Finding, type Line } from './finding.js'
import { findingsInJson } from './json.js'
import { loadTestsInJson, withLoadTests } from './load-tests.js'
import { uniqueNames } from './names.js'
import { findingsByPattern } from './pattern.js'
import { cellsIn } from './table.js'
import { findingsInText } from './text.js'

export { compilePattern } from './pattern.js'

export interface Figure extends Pick<Finding, 'p99' | 'failure'> {
  /** Unique in the output. Repeats get the heading above them where there is one, else " (2)". */
  name: string
  /** For a `time`, nanoseconds for one operation; for a `rate`, per second; for a `number`, as printed. */
  value: number
  kind: 'rate' | 'time' | 'number'
  /** The output plainly says that this is a benchmark result. */
  stated: boolean
  /** One unit of the last printed digit, as a fraction of the value. */
  resolution: number
  /** That of its line. */
  time: number
}

/** The lines must be free of terminal escapes. With a pattern, only its matches count. */
export function figuresIn(lines: readonly Line[], pattern?: RegExp): Figure[] {
  return allFiguresIn(lines, pattern).filter(isUsable)
}

/** The names of the results that are zero, or no number at all. */
export function unusableIn(lines: readonly Line[], pattern?: RegExp): string[] {
  return allFiguresIn(lines, pattern).flatMap((figure) =>
    figure.stated && !isUsable(figure) ? figure.name : [],
  )
}

/** A load test in which every request failed is kept, so that this is said. */
function isUsable({ value, failure }: Figure): boolean {
  return failure !== undefined || (value > 0 && value < Infinity)
}

function allFiguresIn(lines: readonly Line[], pattern?: RegExp): Figure[] {
  const short = lines.map((line) => (line.text.length > LONGEST_LINE ? { ...line, text: '' } : line))
  const findings = withoutReprints(
    pattern
      ? findingsByPattern(short, pattern)
      : [
          ...withLoadTests(findingsInText(short), short),
          ...findingsInJson(lines),
          ...loadTestsInJson(lines),
        ].sort((a, b) => a.line - b.line),
  )
  // Programs tend to print rates in the user's locale, and times with toFixed.
  const commaKinds = new Set(
    findings.filter(({ digits }) => writesDecimalCommas(digits)).map(({ unit }) => unit.kind),
  )
  // Naming comes before dropping, so that a zero in one run does not rename its neighbours.
  const names = uniqueNames(findings)
  return findings.map(({ digits, unit: { kind, scale }, stated, line, plain, p99, failure }, at) => {
    const { amount, step } = amountOf(digits, !plain && commaKinds.has(kind))
    const value = amount * scale
    return {
      name: names[at],
      value,
      kind,
      stated,
      resolution: step / amount,
      time: lines[line].time,
      ...(p99 !== undefined && { p99 }),
      ...(failure && { failure }),
    }
  })
}

/** A quick look at one line, for output that is too long to keep. */
export function mayHoldResult(text: string): boolean {
  return (
    text.length <= LONGEST_LINE &&
    /\d/.test(text) &&
    (amountsIn(text).length > 0 || cellsIn(text) !== undefined)
  )
}

/** Some reporters draw all their results again after each new one. */
function withoutReprints(findings: Finding[]): Finding[] {
  const seen = new Set<string>()
  return findings.filter(({ heading, name, digits, stated }) => {
    const key = `${heading}\n${name}\n${digits}`
    const isReprint = stated && seen.has(key)
    seen.add(key)
    return !isReprint
  })
}
