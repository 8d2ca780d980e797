// Reads the output of autocannon and wrk. They print several numbers for one test, and only the requests per
// second become a result.
import { quantitiesIn } from './quantities.js'
import type { Finding, Line } from './finding.js'
import { cellsIn } from './table.js'
import { PER_SECOND } from './units.js'

/** The label of the rate in autocannon's table, and on wrk's summary line. */
const RATE = /^(?:Req\/Sec|Requests\/sec)$/
const START = /^Running .*(?:test @|requests? test)/
const LAST_LINES =
  /requests in .* read|\d errors \(|non 2xx|mismatched body|^Transfer\/sec|^Req\/Bytes|^# of samples|[│┌├└]/
const FAILURES = [
  /(\S+) non 2xx responses/,
  /^(\S+) errors \(\S+ timeouts\)/,
  /^(\S+) requests with mismatched body/,
  /Non-2xx or 3xx responses: (\d+)/,
  /Socket errors: .*\b([1-9]\d*)/,
]

/** Replaces all the findings within each load test's output by one, for its request rate. */
export function withLoadTests(findings: Finding[], lines: readonly Line[]): Finding[] {
  let kept = findings
  let first = 0
  for (const rate of findings.filter(({ name }) => RATE.test(name))) {
    const opening = lines.findLastIndex(({ text }, at) => at >= first && at < rate.line && START.test(text))
    const latency = lines.findLastIndex(
      ({ text }, at) => at >= first && at < rate.line && /^\W*Latency\b/.test(text),
    )
    if (latency < 0) continue
    const start = opening >= 0 ? opening : Math.max(first, latency - 3)
    const after = lines.findIndex(
      ({ text }, at) =>
        at > rate.line &&
        (!LAST_LINES.test(text) || (text.includes('┌') && /requests in/.test(lines[at - 1].text))),
    )
    const end = after < 0 ? lines.length : after
    const texts = lines.slice(start, end).map(({ text }) => text.trim())
    const failure = texts.find((text) => FAILURES.some((pattern) => (pattern.exec(text)?.[1] ?? '0') !== '0'))
    // Drop the heading, because it may contain a port that differs from run to run.
    const result = { ...rate, heading: '', p99: p99In(texts), failure }
    kept = kept.flatMap((each) =>
      each === rate ? result : each.line >= start && each.line < end ? [] : each,
    )
    first = end
  }
  return kept
}

/** Finds the results that `autocannon --json` prints. */
export function loadTestsInJson(lines: readonly Line[]): Finding[] {
  return lines.flatMap(({ text }, line): Finding[] => {
    if (!text.startsWith('{') || !text.includes('"non2xx"')) return []
    let test: {
      title?: string
      requests?: { average?: number }
      latency?: { p99?: number }
      non2xx: number
      errors: number
    }
    try {
      test = JSON.parse(text) as typeof test
    } catch {
      return []
    }
    const { title, requests, latency, non2xx, errors } = test
    if (typeof requests?.average !== 'number') return []
    const failure = non2xx + errors > 0 ? `${non2xx} non 2xx responses, ${errors} errors` : undefined
    const p99 = typeof latency?.p99 === 'number' ? latency.p99 * 1e6 : undefined
    const name = typeof title === 'string' ? title : 'Req/Sec'
    return [
      {
        name,
        heading: '',
        digits: String(requests.average),
        plain: true,
        unit: PER_SECOND,
        stated: true,
        line,
        p99,
        failure,
      },
    ]
  })
}

/** The 99th percentile in nanoseconds, from the latency row of a table or from a list of percentiles. */
function p99In(texts: string[]): number | undefined {
  const rows = texts.flatMap((text) => [cellsIn(text) ?? []])
  const latency = rows.findIndex(([label]) => label === 'Latency')
  const header = rows.findLast((row, at) => at < latency && row.includes('99%'))
  const text = header
    ? rows[latency][header.indexOf('99%')]
    : texts.find((each) => /^99(\.0+)?%\s/.test(each))
  const [quantity] = quantitiesIn(text ?? '')
  return quantity && Number(quantity.digits.replaceAll(',', '')) * quantity.unit.scale
}
