import type { AnnotatedFunction, Annotation, Cost } from '../../src/analyze/annotate/model.js'
import { printable } from '../../src/io/printable.js'
import { amount, fixed, plural, share } from '../../src/io/quantities.js'

export interface ListingOptions {
  /** The figure beside each line. By default it is the line's percentage of the function's cost. */
  show?: 'samples' | 'period'
  /**
   * The base of percentages: the function (`local`) or the profile (`global`), by cost or by samples. Default
   * `local-period`.
   */
  percentType?: `${'local' | 'global'}-${'period' | 'hits'}`
  /** Show source lines among the instructions. This and the next three options default to true. */
  source?: boolean
  disassembly?: boolean
  lineNumbers?: boolean
  /** Show offsets from the function's start instead of addresses. */
  offsets?: boolean
  /** Show only the instructions with at least 5% of the function's cost, and the instruction before each. */
  brief?: boolean
}

export interface ListingRow {
  text: string
  /** The row's percentage of the function's cost. */
  percent: number
  /** Where an instruction's address lies in `text`. */
  address?: [start: number, end: number]
}

/** Classifies a percentage by the limits at which perf colours it red or green. */
export function heatOf(percent: number): 'top' | 'medium' | 'normal' {
  return percent >= 5 ? 'top' : percent >= 0.5 ? 'medium' : 'normal'
}

/** One function's source lines, then its instructions. */
export function listing(
  annotated: AnnotatedFunction,
  { total, unit, samples: allSamples = 0 }: Pick<Annotation, 'total' | 'unit' | 'samples'>,
  options: ListingOptions,
): ListingRow[] {
  const { show, source = true, disassembly = true, lineNumbers = true, offsets = true } = options
  const { symbol, dso, self, samples, lines, instructions, unplaced } = annotated
  const width = show === 'period' ? Math.max(String(Math.round(self)).length, 8) : 8
  const { percentType = 'local-period' } = options
  const measure = percentType.endsWith('hits') ? 'samples' : 'self'
  const whole = (percentType.startsWith('local') ? annotated : { self: total, samples: allSamples })[measure]
  const rows: ListingRow[] = []
  const add = (text: string, cost?: Cost): ListingRow => {
    const percent = cost && whole > 0 ? (100 * cost[measure]) / whole : 0
    const figure = !cost?.samples
      ? ''
      : show
        ? String(Math.round(show === 'samples' ? cost.samples : cost.self))
        : `${fixed(percent, 2)}%`
    rows.push({
      text: `${figure.padStart(width)} │ ${printable(text.replaceAll('\t', '  '))}`.trimEnd(),
      percent,
    })
    return rows.at(-1)!
  }
  rows.push({
    text: printable(
      `${symbol}  ${dso}  ${share(self, total)} of the profile, ${amount(self, unit)}, ${plural(samples, 'sample')}`,
    ),
    percent: 0,
  })
  const sampled = lines.filter((line) => line.samples > 0)
  const near = lines.filter(
    ({ file, line }) =>
      (file === annotated.file && line === annotated.line) ||
      sampled.some((hot) => hot.file === file && Math.abs(hot.line - line) <= 2),
  )
  near.forEach((line, at) => {
    if (line.file !== near[at - 1]?.file) add(line.file)
    else if (line.line > near[at - 1].line + 1) add('    …')
    add(`${String(line.line).padStart(5)}  ${line.text ?? ''}`, line)
  })
  if (disassembly && instructions.length > 0) {
    if (near.length > 0) add('')
    const texts = new Map(lines.map(({ file, line, text }) => [`${line} ${file}`, text]))
    const isHot = (at: number): boolean => 20 * instructions[at]?.self >= self
    const shown = options.brief ? instructions.filter((_, at) => isHot(at) || isHot(at + 1)) : instructions
    const widest = shown.reduce((most, { bytes = '' }) => Math.max(most, bytes.length), 0)
    shown.forEach((instruction, at) => {
      const { file, line, offset, address, bytes, text } = instruction
      if (source && file && (file !== shown[at - 1]?.file || line !== shown[at - 1].line)) {
        const code = texts.get(`${line} ${file}`)?.trim()
        add(
          code === undefined
            ? `${file}:${line}`
            : lineNumbers
              ? `${String(line).padStart(5)}  ${code}`
              : code,
        )
      }
      const where = `${(offsets ? offset : address).toString(16).padStart(10)}:`
      add(`${where}  ${bytes ? bytes.padEnd(widest + 2) : ''}${text}`, instruction).address = [
        width + 3,
        width + 3 + where.length,
      ]
    })
    const hidden = instructions.length - shown.length
    if (hidden > 0) add(`and ${plural(hidden, 'other instruction')}; name the function to see them`)
  } else if (instructions.some(({ file, samples: count }) => !file && count > 0)) {
    add('Some instructions have no source line. Build with -g, or see the disassembly.')
  }
  if (unplaced) add(`on no line: ${unplaced.reason}`, unplaced)
  return rows
}
