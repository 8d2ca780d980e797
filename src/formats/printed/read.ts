// Finds the results in what a benchmark program printed.
import { amountOf, writesDecimalCommas } from './amounts.js'
import { quantitiesIn } from './quantities.js'
import { LONGEST_LINE, type Finding, type Line } from './finding.js'
import { findingsInJson } from './json.js'
import { loadTestsInJson, withLoadTests } from './load-tests.js'
import { uniqueNames } from './names.js'
import { findingsByPattern } from './pattern.js'
import { cellsIn } from './table.js'
import { findingsInText } from './text.js'

export { compilePattern } from './pattern.js'

/** One result that a program printed. */
export interface Figure extends Pick<Finding, 'p99' | 'failure'> {
  /**
   * Unique in the output. A repeated name gets the heading above it as a prefix, or else a suffix such as " (2)".
   */
  name: string
  /** For a `time`, nanoseconds for one operation; for a `rate`, per second; for a `number`, as printed. */
  value: number
  kind: 'rate' | 'time' | 'number'
  /** Whether the output makes clear that this is a benchmark result, for example by a unit such as ops/sec. */
  stated: boolean
  /** One unit of the last printed digit, as a fraction of the value. */
  resolution: number
  /** The time at which its line was printed. */
  time: number
}

/**
 * Finds the results in a program's output, which must have no terminal escapes. With a pattern, only its matches
 * count.
 */
export function figuresIn(lines: readonly Line[], pattern?: RegExp): Figure[] {
  return allFiguresIn(lines, pattern).filter(isUsable)
}

/** The names of the results that are zero, or no number at all. */
export function unusableIn(lines: readonly Line[], pattern?: RegExp): string[] {
  return allFiguresIn(lines, pattern).flatMap((figure) =>
    figure.stated && !isUsable(figure) ? figure.name : [],
  )
}

/** A load test with failed requests is kept even if its rate is zero, so that the failure can be reported. */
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
  // Decide the decimal mark for each kind of unit: rates are often in the user's locale, and times from toFixed.
  const commaKinds = new Set(
    findings.filter(({ digits }) => writesDecimalCommas(digits)).map(({ unit }) => unit.kind),
  )
  // Assign names before unusable results are dropped, so that a zero in one run does not rename the others.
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

/** A cheap test for whether a line may hold a result. It picks the lines to keep when the output is very long. */
export function mayHoldResult(text: string): boolean {
  return (
    text.length <= LONGEST_LINE &&
    /\d/.test(text) &&
    (quantitiesIn(text).length > 0 || cellsIn(text) !== undefined)
  )
}

/** Drops repeats, since some reporters print all their results again after each new one. */
function withoutReprints(findings: Finding[]): Finding[] {
  const seen = new Set<string>()
  return findings.filter(({ heading, name, digits, stated }) => {
    const key = `${heading}\n${name}\n${digits}`
    const isReprint = stated && seen.has(key)
    seen.add(key)
    return !isReprint
  })
}
