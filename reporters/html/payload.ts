import { deflateSync } from 'node:zlib'
import { withCommonNames } from '../../src/analyze/common-names.js'
import { condense, OTHER_FUNCTIONS, SKIPPED_CALLS } from '../../src/analyze/condense.js'
import { functionName, histogram } from '../../src/analyze/histogram.js'
import { joinStacks } from '../../src/analyze/stack-graph.js'
import { clipped, printable } from '../../src/io/printable.js'
import type { Profile } from '../../src/profile/model.js'
import type { Suspect } from '../../src/verdict/result.js'
import type { PageData, PageFunction } from '../page/data.js'

export interface Payload {
  /** `PageData`, deflated and in base64, so that no function name can close the script element that holds it. */
  data: string
  /** Whether rare stacks or functions were folded together to keep the page small. */
  condensed: boolean
}

interface PayloadOptions extends Partial<Pick<PageData, 'comparable' | 'compute' | 'opensOnProject'>> {
  /** How many payloads share the page. */
  among?: number
  /** A function that is one of these suspects is shown under the suspect's label. */
  suspects?: readonly Suspect[]
}

const PAGE_STACKS = 300_000
const PAGE_FUNCTIONS = 40_000
const MAX_NAME = 500

/** The stacks and functions of one profile, or of a base and a head. */
export function payloadOf(profiles: readonly Profile[], options: PayloadOptions = {}): Payload {
  const { among = 1, compute = 'delta-abs' } = options
  const histograms = withCommonNames(profiles).map(histogram)
  const perOperation = profiles.every(({ info }) => info.operations)
  const { comparable = perOperation || profiles.every(({ info }) => info.command) } = options
  // Six digits are more precise than sampling is, and compress far better than seventeen.
  const cost = (value: number, side: number): number => {
    const scaled = perOperation ? value / profiles[side].info.operations! : value
    return Number.isInteger(scaled) ? scaled : Number(scaled.toPrecision(6))
  }

  const joined = joinStacks(histograms)
  const graph = condense(joined, {
    stacks: Math.max(5000, Math.floor(PAGE_STACKS / among)),
    functions: Math.max(1000, Math.floor(PAGE_FUNCTIONS / among)),
  })
  const functions = graph.functions.map((frame): PageFunction => {
    const name = functionName(frame)
    const isThis = ({ symbol, dso, line }: Suspect): boolean =>
      symbol === name.symbol && dso === name.dso && line === name.line
    name.symbol = options.suspects?.find(isThis)?.label ?? name.symbol
    for (const field of ['symbol', 'dso', 'file'] as const) {
      if (name[field]) name[field] = printable(clipped(name[field], MAX_NAME))
    }
    return { ...name, self: profiles.map(() => 0), total: profiles.map(() => 0) }
  })
  // The table's costs come from the whole profiles, not from the condensed stacks.
  const kept = new Map(graph.functions.map((frame, at) => [frame, functions[at]]))
  const others = kept.get(OTHER_FUNCTIONS)!
  histograms.forEach(({ self, total }, side) =>
    joined.indexes[side].forEach((index, entry) => {
      const row = kept.get(joined.functions[index]) ?? others
      row.self[side] += cost(self[entry], side)
      row.total[side] += cost((row === others ? self : total)[entry], side)
    }),
  )

  const { parent, frame } = graph.stacks
  const data: PageData = {
    unit: profiles[0].unit,
    perOperation,
    comparable,
    compute,
    opensOnProject: options.opensOnProject ?? false,
    totals: histograms.map(({ totalPeriod }, side) => cost(totalPeriod, side)),
    functions,
    back: Array.from(parent, (caller, stack) => stack - caller),
    frame: Array.from(frame),
    self: graph.self.map((column, side) => Array.from(column, (value) => cost(value, side))),
  }
  const standIns = [SKIPPED_CALLS.symbol, OTHER_FUNCTIONS.symbol]
  return {
    data: deflateSync(JSON.stringify(data), { level: 4 }).toString('base64'),
    condensed: frame.some((index) => standIns.includes(functions[index].symbol)),
  }
}
