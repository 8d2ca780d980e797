// Reads and writes baseline files.
import { HotdiffError } from '../../errors.js'
import type { Edits, Hashes } from '../../checkout/content.js'
import { writeAtomic } from '../../io/atomic.js'
import { readJsonFile } from '../../io/json.js'
import type { Frame } from '../../profile/model.js'
import {
  SMALLEST_FUNCTION,
  sumBeneath,
  type Call,
  type FunctionCost,
  type Shape,
} from '../../verdict/stored/shape.js'
import type { Machine } from './machine.js'

/**
 * The code that a baseline was measured on. Paths are relative to the repository's root, or without one to
 * the project's.
 */
export interface Code {
  /** The project's files that the workload loaded. */
  sources: Hashes
  /** The lock file, and the package.json beside it. */
  packages?: Hashes
  /** One hash of every file that git does not ignore. */
  tree?: string
  /** The files that differed from the commit. Absent if there were too many. */
  edits?: Edits
}

export interface Baseline {
  name: string
  /**
   * `function`, or a hash of the command. The command itself is not stored, since it may hold paths and
   * secrets.
   */
  workload: string
  commit?: string
  /** Whether the working tree had uncommitted edits. */
  dirty?: boolean
  machine: Machine
  shape: Shape
  /** Absent from a baseline that an early hotdiff stored. */
  code?: Code
}

/** A node of the call tree, stored depth first. `nth` chooses among functions with the same symbol. */
type StoredCall = [depth: number, symbol: string, cost: number, nth?: number]

type Stored = Omit<Baseline, 'shape' | 'code'> &
  Partial<Code> &
  Omit<Shape, 'calls'> & { format: string; version: number; calls: StoredCall[] }

const FORMAT = 'hotdiff-baseline'
const VERSION = 1
const SMALLEST_CALL = 0.005
const MOST_CALLS = 200
const ADVICE = 'Restore it from version control, or store it again with --update (vitest: -u).'

export async function readBaseline(path: string): Promise<Baseline> {
  const stored = await readJsonFile<Stored>(path, {
    what: 'baseline',
    schema: 'baseline.schema.json',
    advice: ADVICE,
    precheck(value) {
      const { format, version } = (value ?? {}) as Partial<Stored>
      if (format !== FORMAT || !(Number(version) > VERSION)) return
      throw new HotdiffError(
        'newer-version',
        `The baseline ${path} has format version ${version}, from a newer hotdiff; this one reads version ${VERSION}. Upgrade hotdiff.`,
      )
    },
  })
  const {
    format: _,
    version: __,
    name,
    workload,
    commit,
    dirty,
    machine,
    calls,
    sources,
    packages,
    tree,
    edits,
    ...shape
  } = stored
  const functions = shape.functions.map((entry) =>
    entry.kind === 'js' ? { file: entry.dso, ...entry } : entry,
  )
  return {
    name,
    workload,
    commit,
    dirty,
    machine,
    shape: { ...shape, functions, calls: readCalls(calls, functions, path) },
    code: sources && { sources, packages, tree, edits },
  }
}

function readCalls(stored: StoredCall[], functions: FunctionCost[], path: string): Call[] {
  const ancestors: number[] = []
  return stored.map(([depth, symbol, cost, nth = 0], at) => {
    const id = namesakes(functions, symbol)[nth]
    if (id === undefined || depth > ancestors.length) {
      const problem =
        id === undefined ? `names "${symbol}", which is not among its functions` : 'has no caller'
      throw new HotdiffError(
        'bad-baseline',
        `The baseline ${path} is not valid: call ${at + 1} ${problem}. ${ADVICE}`,
      )
    }
    ancestors.length = depth
    ancestors.push(at)
    return { parent: ancestors[depth - 1] ?? -1, function: id, cost }
  })
}

function namesakes(functions: readonly FunctionCost[], symbol: string): number[] {
  return functions.flatMap((entry, id) => (entry.symbol === symbol ? [id] : []))
}

export async function writeBaseline(path: string, baseline: Baseline): Promise<void> {
  await writeAtomic(path, baselineText(baseline), { parents: true })
}

/** The text is sorted and rounded, with one row on each line, so that a change reads well in a pull request. */
export function baselineText({ shape: whole, code, ...about }: Baseline): string {
  const { functions, calls, digests, ...totals } = trimShape(whole)
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value
  const json = (value: unknown): string => JSON.stringify(value, rounded)
  const rows = (lines: string[]): string => (lines.length > 0 ? `\n    ${lines.join(',\n    ')}\n  ` : '')

  const depths: number[] = []
  const callLines = calls.map((call) => {
    const depth = call.parent < 0 ? 0 : depths[call.parent] + 1
    depths.push(depth)
    const { symbol } = functions[call.function]
    const nth = namesakes(functions, symbol).indexOf(call.function)
    return ' '.repeat(depth) + json([depth, symbol, call.cost, ...(nth > 0 ? [nth] : [])])
  })
  const functionLines = functions.map(({ symbol, dso, kind, cost, spread, file, line, column, anchor }) =>
    json({
      symbol,
      dso,
      cost,
      spread,
      kind,
      file: kind === 'js' && file === dso ? undefined : file,
      line,
      column,
      anchor,
    }),
  )
  const digestLines = [...new Set(functions.map((entry) => entry.dso))]
    .filter((dso) => Object.hasOwn(digests, dso))
    .map((dso) => `${json(dso)}: ${json(digests[dso])}`)
  const fields = [
    ...Object.entries({ format: FORMAT, version: VERSION, ...about, tree: code?.tree, ...totals })
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => `"${key}": ${json(value)}`),
    `"functions": [${rows(functionLines)}]`,
    `"calls": [${rows(callLines)}]`,
    `"digests": {${rows(digestLines)}}`,
    ...Object.entries({ sources: code?.sources, packages: code?.packages, edits: code?.edits }).flatMap(
      ([key, hashes]) =>
        hashes
          ? `"${key}": {${rows(Object.entries(hashes).map((entry) => entry.map(json).join(': ')))}}`
          : [],
    ),
  ]
  return `{\n  ${fields.join(',\n  ')}\n}\n`
}

/** The shape with only its expensive functions and calls, sorted. The cost of a dropped call goes to its caller. */
export function trimShape(shape: Shape): Shape {
  const beneath = sumBeneath(shape.calls, (call) => call.cost)
  const cutoff = Math.max(SMALLEST_CALL * shape.sampled, beneath.toSorted((a, b) => b - a)[MOST_CALLS] ?? 0)
  const heavy = [...shape.calls.keys()].filter((at) => beneath[at] > cutoff)
  const called = new Set(heavy.map((at) => shape.calls[at].function))
  const kept = [...shape.functions.keys()]
    .filter((id) => called.has(id) || shape.functions[id].cost > SMALLEST_FUNCTION * shape.sampled)
    .sort((a, b) => byPlace(shape.functions[a], shape.functions[b]))

  const calls: Call[] = []
  const walk = (from: number, parent: number): void => {
    const children = heavy
      .filter((at) => shape.calls[at].parent === from)
      .map((at) => ({ at, id: kept.indexOf(shape.calls[at].function) }))
    for (const { at, id } of children.sort((a, b) => a.id - b.id)) {
      if (parent >= 0) calls[parent].cost -= beneath[at]
      walk(at, calls.push({ parent, function: id, cost: beneath[at] }) - 1)
    }
  }
  walk(-1, -1)
  for (const call of calls) if (call.cost < shape.sampled * 1e-9) call.cost = 0
  return { ...shape, functions: kept.map((id) => shape.functions[id]), calls }
}

function byPlace(a: Frame, b: Frame): number {
  const order = (x: string, y: string): number => Number(x > y) - Number(x < y)
  return (
    order(a.dso, b.dso) ||
    order(a.symbol, b.symbol) ||
    (a.line ?? 0) - (b.line ?? 0) ||
    (a.column ?? 0) - (b.column ?? 0)
  )
}
