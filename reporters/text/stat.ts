import { printable } from '../../src/io/printable.js'
import type { Stat } from '../../src/record/stat/stat.js'
import type { Count, Mean } from '../../src/record/stat/summary.js'

/** In the layout of `perf stat`. */
export function statText(stat: Stat, subject: string, groupDigits = true): string {
  const lines = stat.counts.map((count) => {
    const [value, unit] = valueOf(count)
    const metric = metricOf(count)
    return [
      placeOf(count)
        .map((text, at) => (at === 0 ? text.padEnd(12) : text.padStart(3)))
        .join(''),
      `${value.replace(/\d(?=(\d{3})+(\.|$))/g, groupDigits ? '$&,' : '$&').padStart(18)} ${unit.padEnd(4)} ${printable(count.event).padEnd(26)}`,
      metric[0] ? ` # ${metric[0].padStart(8)} ${metric[1].padEnd(18)}` : ' '.repeat(30),
      spread(count.value),
      count.value && count.coverage < 0.9999 ? `  (${percent(count.coverage)}%)` : '',
    ]
      .join('')
      .trimEnd()
  })
  const seconds = (time: Mean | undefined, what: string): string[] =>
    time ? [`${(time.mean / 1e9).toFixed(9).padStart(18)} seconds ${what}${spread(time)}`] : []
  return [
    '',
    ` Performance counter stats for ${printable(subject)}${stat.runs > 1 ? ` (${stat.runs} runs)` : ''}:`,
    '',
    ...lines,
    '',
    ...seconds(stat.wallTime, 'time elapsed'),
    ...seconds(stat.userTime, 'user'),
    ...seconds(stat.systemTime, 'sys'),
    '\n',
  ].join('\n')
}

/** The output of `perf stat -x`. A field that contains the separator is quoted. */
export function statCsv({ counts, runs }: Stat, separator: string): string {
  const quoted = (field: string): string =>
    field.includes(separator) || field.includes('"') ? `"${field.replaceAll('"', '""')}"` : field
  const rows = counts.map((count) => [
    ...placeOf(count),
    ...valueOf(count),
    printable(count.event),
    ...(runs > 1 ? [`${percent(count.value?.error ?? 0)}%`] : []),
    count.runningTime.toFixed(0),
    percent(count.coverage),
    ...metricOf(count),
  ])
  return rows.map((fields) => `${fields.map(quoted).join(separator)}\n`).join('')
}

function placeOf({ place }: Count): string[] {
  return !place ? [] : place.name.startsWith('CPU') ? [place.name] : [place.name, String(place.cpus)]
}

function valueOf({ value, unit, supported }: Count): [string, string] {
  const isTime = unit === 'nanoseconds'
  const text = !value
    ? `<not ${supported ? 'counted' : 'supported'}>`
    : isTime
      ? (value.mean / 1e6).toFixed(2)
      : value.mean.toFixed(0)
  return [text, isTime ? 'msec' : '']
}

function metricOf({ metric }: Count): [string, string] {
  if (!metric) return ['', '']
  const power = metric.unit === '/sec' ? [1e3, 1e6, 1e9].filter((step) => metric.value >= step).length : 0
  return [(metric.value / 1000 ** power).toFixed(3), ['', 'K', 'M', 'G'][power] + metric.unit]
}

function spread(mean: Mean | undefined): string {
  return mean?.error === undefined ? '' : `  ( +- ${percent(mean.error).padStart(5)}% )`
}

function percent(fraction: number): string {
  return (100 * fraction).toFixed(2)
}
