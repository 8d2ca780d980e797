// Finds the result in one line of text, such as "parse x 1,234 ops/sec ±1%".
import { quantitiesIn, leadingQuantity, type Quantity } from './quantities.js'
import type { Finding } from './finding.js'
import { MAIN_LABEL, SIDE_LABEL, tidyName } from './names.js'
import { NO_UNIT, PER_SECOND, unitInLabel } from './units.js'

export type Result = Pick<Finding, 'name' | 'digits' | 'unit' | 'stated'>

const TIMES_SIGN = /\s[x×]\s+$/
const ENDS_IN_SIDE_LABEL = new RegExp(`(?:(?:^\\s?|[:,(|] ?|\\s\\s)(?:${SIDE_LABEL})[ :=]*|±\\s?)$`, 'i')
const ENDS_IN_MAIN_LABEL = new RegExp(`(?:^|[\\s:,(])(?:${MAIN_LABEL})[ :=]*$`, 'i')
const LABELLED = `(?:${SIDE_LABEL}|${MAIN_LABEL}|total|time)`
/** Matches the start of other measurements between a name and its main number. The name ends there. */
const MEASUREMENTS = new RegExp(
  String.raw`(?::\s|\s\s|\t)[~+-]?\d|[\s(]${LABELLED}[ :=]+\d|\s(?:in|took) ~?\d` +
    String.raw`|(?:^|\s)[\d,.]+ (?:ops|runs|iterations|calls|samples|requests)\b(?!:)|\s[±+-]?[\d.]+ ?%(?!:)`,
  'i',
)
const NODE_CORE = /^\S+\.[cm]?js [\w-]+=/
const NANOBENCH = /^ok ~.{1,20} \((\d+) s \+ (\d{1,9}) ns\)/
const MINUTES = /^(.*): (\d+):(\d\d\.\d{3}) \(m:ss\.mmm\)$/

/** The result on a line, if any. Its name is empty when the line has only a number. */
export function resultIn(text: string): Result | undefined {
  const quantities = quantitiesIn(text)
  const main = quantities.filter(({ start }) => !ENDS_IN_SIDE_LABEL.test(justBefore(text, start)))
  const results = main.filter(({ unit }) => unit.impliesBenchmark)
  const quantity = results.find(({ start }) => TIMES_SIGN.test(justBefore(text, start))) ?? results[0]
  if (quantity) return statedResult(text, quantity, quantities[0])
  return splitTime(text) ?? bareTime(text, main) ?? labelledNumber(text)
}

function justBefore(text: string, at: number): string {
  return text.slice(Math.max(0, at - 40), at)
}

function statedResult(text: string, { digits, unit, start }: Quantity, first: Quantity): Result | undefined {
  const before = text.slice(0, start)
  // Skip a ranking that repeats the results, such as "parse -82.03% (3,339 ops/sec)".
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
    unit: { kind: 'time', scale, impliesBenchmark: false },
    stated,
  })
  const exact = NANOBENCH.exec(text)
  if (exact) return time('', exact[1] + exact[2].padStart(9, '0'), 1, true)
  const long = MINUTES.exec(text)
  return long ? time(tidyName(long[1]), (60 * Number(long[2]) + Number(long[3])).toFixed(3), 1e9) : undefined
}

function bareTime(text: string, quantities: Quantity[]): Result | undefined {
  // A time that is followed by words is part of a sentence or of a name, and not a result.
  const quantity = quantities.find(({ end }) => !/^\s*[\p{L}:]/u.test(text.slice(end)))
  if (!quantity) return undefined
  return {
    name: nameIn(text.slice(0, quantity.start)),
    digits: quantity.digits,
    unit: quantity.unit,
    stated: false,
  }
}

/** Parses "name: 1234". The unit may be in the name. */
function labelledNumber(text: string): Result | undefined {
  const colon = text.lastIndexOf(': ')
  if (colon < 0) return undefined
  const label = text.slice(0, colon).trim()
  const rest = text.slice(colon + 1).trim()
  const isNodeCore = NODE_CORE.test(label)
  const unit = isNodeCore ? PER_SECOND : (unitInLabel(label) ?? NO_UNIT)
  // In "wait 10 ms: 1234" the unit belongs to the 10.
  const quantity = leadingQuantity(rest, isNodeCore || quantitiesIn(label).length === 0 ? unit : NO_UNIT)
  if (!quantity || ENDS_IN_SIDE_LABEL.test(label)) return undefined
  const stated = quantity.unit.impliesBenchmark
  if (quantity.end < rest.length && !(stated && /^\s+[[(±]/.test(rest.slice(quantity.end)))) return undefined
  return { name: isNodeCore ? label : nameIn(label), digits: quantity.digits, unit: quantity.unit, stated }
}
