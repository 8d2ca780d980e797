// One line of running text, such as "parse x 1,234 ops/sec ±1%".
import { figuresIn, leadingFigure, type Figure } from './figures.js'
import type { Finding } from './finding.js'
import { MAIN_LABEL, SIDE_LABEL, tidyName } from './names.js'
import { NO_UNIT, PER_SECOND, unitInLabel } from './units.js'

export type Result = Pick<Finding, 'name' | 'digits' | 'unit' | 'stated'>

const TIMES_SIGN = /\s[x×]\s+$/
const ENDS_IN_SIDE_LABEL = new RegExp(`(?:(?:^\\s?|[:,(|] ?|\\s\\s)(?:${SIDE_LABEL})[ :=]*|±\\s?)$`, 'i')
const ENDS_IN_MAIN_LABEL = new RegExp(`(?:^|[\\s:,(])(?:${MAIN_LABEL})[ :=]*$`, 'i')
const LABELLED = `(?:${SIDE_LABEL}|${MAIN_LABEL}|total|time)`
/** Where other measurements begin, between a name and its main figure. */
const MEASUREMENTS = new RegExp(
  String.raw`(?::\s|\s\s|\t)[~+-]?\d|[\s(]${LABELLED}[ :=]+\d|\s(?:in|took) ~?\d` +
    String.raw`|(?:^|\s)[\d,.]+ (?:ops|runs|iterations|calls|samples|requests)\b(?!:)|\s[±+-]?[\d.]+ ?%(?!:)`,
  'i',
)
const NODE_CORE = /^\S+\.[cm]?js [\w-]+=/
const NANOBENCH = /^ok ~.{1,20} \((\d+) s \+ (\d{1,9}) ns\)/
const MINUTES = /^(.*): (\d+):(\d\d\.\d{3}) \(m:ss\.mmm\)$/

/** The name is empty when the figure stands alone. */
export function resultIn(text: string): Result | undefined {
  const figures = figuresIn(text)
  const main = figures.filter(({ start }) => !ENDS_IN_SIDE_LABEL.test(justBefore(text, start)))
  const telling = main.filter(({ unit }) => unit.telling)
  const figure = telling.find(({ start }) => TIMES_SIGN.test(justBefore(text, start))) ?? telling[0]
  if (figure) return statedResult(text, figure, figures[0])
  return splitTime(text) ?? bareTime(text, main) ?? labelledNumber(text)
}

function justBefore(text: string, at: number): string {
  return text.slice(Math.max(0, at - 40), at)
}

function statedResult(text: string, { digits, unit, start }: Figure, first: Figure): Result | undefined {
  const before = text.slice(0, start)
  // A ranking that repeats the results: "parse  -82.03%  (3,339 ops/sec)".
  if (/\d%\s+\($/.test(justBefore(text, start))) return undefined
  if (TIMES_SIGN.test(justBefore(text, start))) {
    return { name: tidyName(before.trimEnd().slice(0, -1)), digits, unit, stated: true }
  }
  const isLabel = before.trimEnd().endsWith(':')
  return { name: nameIn(isLabel ? before : text.slice(0, first.start)), digits, unit, stated: true }
}

function nameIn(before: string): string {
  const text = before.trimStart()
  const end = text.search(MEASUREMENTS)
  const name = (end < 0 ? text : text.slice(0, end)).trimEnd().replace(ENDS_IN_SIDE_LABEL, '')
  return tidyName(name.replace(ENDS_IN_MAIN_LABEL, '').replace(/ (?:in|took)$/, ''))
}

/** nanobench, and console.time past a minute, print a time in two parts. */
function splitTime(text: string): Result | undefined {
  const time = (name: string, digits: string, scale: number, stated = false): Result => ({
    name,
    digits,
    unit: { kind: 'time', scale, telling: false },
    stated,
  })
  const exact = NANOBENCH.exec(text)
  if (exact) return time('', exact[1] + exact[2].padStart(9, '0'), 1, true)
  const long = MINUTES.exec(text)
  return long ? time(tidyName(long[1]), (60 * Number(long[2]) + Number(long[3])).toFixed(3), 1e9) : undefined
}

function bareTime(text: string, figures: Figure[]): Result | undefined {
  // A time that words follow is part of a sentence or of a name.
  const figure = figures.find(({ end }) => !/^\s*[\p{L}:]/u.test(text.slice(end)))
  if (!figure) return undefined
  return {
    name: nameIn(text.slice(0, figure.start)),
    digits: figure.digits,
    unit: figure.unit,
    stated: false,
  }
}

/** "name: 1234", where the name may give the unit. */
function labelledNumber(text: string): Result | undefined {
  const colon = text.lastIndexOf(': ')
  if (colon < 0) return undefined
  const label = text.slice(0, colon).trim()
  const rest = text.slice(colon + 1).trim()
  const isNodeCore = NODE_CORE.test(label)
  const unit = isNodeCore ? PER_SECOND : (unitInLabel(label) ?? NO_UNIT)
  // In "wait 10 ms: 1234" the unit belongs to the 10.
  const figure = leadingFigure(rest, isNodeCore || figuresIn(label).length === 0 ? unit : NO_UNIT)
  if (!figure || ENDS_IN_SIDE_LABEL.test(label)) return undefined
  const stated = figure.unit.telling
  if (figure.end < rest.length && !(stated && /^\s+[[(±]/.test(rest.slice(figure.end)))) return undefined
  return { name: isNodeCore ? label : nameIn(label), digits: figure.digits, unit: figure.unit, stated }
}
