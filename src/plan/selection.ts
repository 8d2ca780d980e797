// The options that apply to some benchmarks and tests only, selected by name or pattern.
import { HotdiffError, messageOf } from '../errors.js'

/**
 * Options for particular benchmarks and tests. A pattern that equals a name matches only that name. Otherwise
 * it matches any name that contains it. A pattern may also use `*` for any text, or be a `/regular
 * expression/`.
 */
export interface Controls {
  /** Judge only the benchmarks and tests that match one of these patterns. */
  include?: string[]
  /** Do not judge the benchmarks and tests that match one of these patterns. */
  exclude?: string[]
  /** Benchmarks and tests that match one of these patterns are judged and shown, but cannot fail the run. */
  reportOnly?: string[]
  /** Thresholds by pattern, as fractions. If several patterns match a name, the last one applies. */
  thresholds?: Record<string, number>
  /** Accepted slowdowns by pattern, as fractions. A slowdown up to that size does not fail the run. */
  accept?: Record<string, number>
}

export const CONTROLS = ['include', 'exclude', 'reportOnly', 'thresholds', 'accept'] as const

/** For each pattern, whether it matched any name. */
export type Matches = Record<string, boolean>

interface Options extends Controls {
  name?: string
  /** Whether the names of the results are prefixed with the command's name. */
  isPrefixed?: boolean
  /** Patterns that need not match, because they may be meant for commands that are not in this run. */
  mayNotMatch?: string[]
}

const NAMES_SHOWN = 8

export function patternsOf({
  include = [],
  exclude = [],
  reportOnly = [],
  thresholds,
  accept,
}: Controls): string[] {
  return [...new Set([...include, ...exclude, ...reportOnly, ...Object.keys({ ...thresholds, ...accept })])]
}

/**
 * The controls that both have and that add up. Spread the result over both: for the rest, `later` replaces
 * `earlier`.
 */
export function joinControls(earlier: Controls, later: Controls): Controls {
  const joined: Controls = {}
  for (const key of ['exclude', 'reportOnly'] as const)
    if (earlier[key] && later[key]) joined[key] = [...earlier[key], ...later[key]]
  if (earlier.thresholds && later.thresholds) {
    const kept = Object.entries(earlier.thresholds).filter(([key]) => !Object.hasOwn(later.thresholds!, key))
    joined.thresholds = { ...Object.fromEntries(kept), ...later.thresholds }
  }
  return joined
}

export function checkControls(controls: Controls): void {
  for (const key of ['include', 'exclude', 'reportOnly'] as const) {
    const list = controls[key] ?? []
    if (!Array.isArray(list) || list.some((text) => typeof text !== 'string'))
      throw new HotdiffError('bad-option', `For ${key}, give a list of names or patterns.`)
  }
  for (const key of ['thresholds', 'accept'] as const) {
    const sizes = controls[key] ?? {}
    const isFraction = (size: unknown): boolean => typeof size === 'number' && size > 0 && size < Infinity
    if (typeof sizes !== 'object' || Array.isArray(sizes) || !Object.values(sizes).every(isFraction))
      throw new HotdiffError(
        'bad-option',
        `For ${key}, give each name or pattern a size above zero, such as 10%.`,
      )
  }
  patternsOf(controls).forEach(testOf)
}

function testOf(pattern: string): (name: string) => boolean {
  if (pattern.trim() === '')
    throw new HotdiffError('bad-option', 'A pattern is empty. Give a name, or a part of one.')
  const [, source, flags] = /^\/(.+)\/([isu]*)$/s.exec(pattern) ?? []
  if (source === undefined && !pattern.includes('*')) return (name) => name.includes(pattern)
  const literal = (text: string): string => text.replace(/[$()+.?[\\\]^{|}]/g, '\\$&')
  try {
    const regex = source
      ? new RegExp(source, flags)
      : new RegExp(`^${pattern.split(/\*+/).map(literal).join('.*')}$`, 's')
    return (name) => regex.test(name)
  } catch (error) {
    throw new HotdiffError(
      'bad-option',
      `The pattern ${pattern} is no regular expression. ${messageOf(error)}.`,
    )
  }
}

/** The controls, as they apply to the names in one command. */
export class Selection {
  readonly #options: Options
  readonly #names: ReadonlySet<string>
  readonly #prefix: string
  readonly #tests: Map<string, (name: string) => boolean>

  /** The caller may add to `names` later. */
  constructor(options: Options, names: ReadonlySet<string>) {
    this.#options = options
    this.#names = names
    this.#prefix = `${options.name}: `
    this.#tests = new Map(patternsOf(options).map((pattern) => [pattern, testOf(pattern)]))
  }

  wants(name: string): boolean {
    const { include = [], exclude } = this.#options
    return (include.length === 0 || this.#anyOf(include, name)) && !this.#anyOf(exclude, name)
  }

  isReportOnly(name: string): boolean {
    return this.#anyOf(this.#options.reportOnly, name)
  }

  sizeFor(name: string, key: 'thresholds' | 'accept'): number | undefined {
    return Object.entries(this.#options[key] ?? {}).findLast(([pattern]) => this.#matches(pattern, name))?.[1]
  }

  matchesAmong(names: string[]): Matches {
    const { mayNotMatch = [] } = this.#options
    return Object.fromEntries(
      [...this.#tests.keys()].map((pattern) => [
        pattern,
        mayNotMatch.includes(pattern) || names.some((name) => this.#matches(pattern, name)),
      ]),
    )
  }

  #anyOf(patterns: string[] = [], name: string): boolean {
    return patterns.some((pattern) => this.#matches(pattern, name))
  }

  #matches(pattern: string, name: string): boolean {
    if (pattern === this.#options.name) return true
    const isFull = pattern.startsWith(this.#prefix)
    // An exact name matches only itself. Otherwise "parse" could never be selected without "parse large".
    const own = isFull ? pattern.slice(this.#prefix.length) : pattern
    if (this.#names.has(own)) return name === own
    const test = this.#tests.get(pattern)!
    return test(name) || ((isFull || this.#options.isPrefixed === true) && test(this.#prefix + name))
  }
}

/** A pattern counts as matched if it matched in any of the parts. */
export function joinMatches(parts: (Matches | undefined)[]): Matches {
  const entries = parts.flatMap((part) => Object.entries(part ?? {}))
  return Object.fromEntries(entries.toSorted(([, a], [, b]) => Number(a) - Number(b)))
}

/** The error for patterns that matched nothing, if there are any. */
export function unmatchedIn(matches: Matches = {}, names: string[]): HotdiffError | undefined {
  const quoted = (texts: string[]): string => texts.map((text) => `"${text}"`).join(', ')
  const unmatched = Object.keys(matches).filter((pattern) => !matches[pattern])
  if (unmatched.length === 0) return undefined
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : ''
  return new HotdiffError(
    'unmatched-pattern',
    `No benchmark or test matches ${quoted(unmatched)}. Correct or remove the pattern. There are: ${quoted(names.slice(0, NAMES_SHOWN))}${more}.`,
  )
}

/** Up to `most` items, spread evenly over the list, since neighbours tend to be alike. */
export function aFewOf<T>(all: readonly T[], most: number): T[] {
  const count = Math.min(most, all.length)
  return Array.from({ length: count }, (_, at) => all[Math.floor(((at + 0.5) * all.length) / count)])
}
