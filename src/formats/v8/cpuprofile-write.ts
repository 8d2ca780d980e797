import { ANONYMOUS, NO_STACK, UNKNOWN, type Frame, type Profile } from '../../profile/model.js'
import { stackCosts } from '../../profile/stacks.js'
import type { Writer } from '../format.js'
import { joined } from '../pieces.js'
import type { CallFrame } from '../../model/v8.js'

const ROOT: Frame = { symbol: '(root)', dso: UNKNOWN, kind: 'builtin' }
/** A row that stands for several samples is written as that many samples, unless the total would exceed this. */
const MAX_EXPANDED = 2_000_000

export const cpuProfileWriter: Writer = {
  encode: encodeCpuProfile,
  losses({ event, unit }) {
    if (unit === 'nanoseconds') return []
    const time = event === 'samples' ? 'millisecond' : 'microsecond'
    const message = `A .cpuprofile holds only time, so viewers will show each of the ${event} (${unit}) as a ${time}.`
    return [{ code: 'unit-as-time', message }]
  },
}

/** The format has one thread and only time. So threads are written one after another, and other units as time. */
function* encodeCpuProfile(profile: Profile): Generator<string> {
  const { event, unit, samples } = profile
  const nanosecondsPerUnit = unit === 'nanoseconds' ? 1 : event === 'samples' ? 1e6 : 1e3
  const { totalPeriod, totalCount } = stackCosts(profile)
  const order = Int32Array.from({ length: samples.length }, (_, row) => row)
  if (profile.threads.length > 1) order.sort((a, b) => samples.thread[a] - samples.thread[b] || a - b)
  const copies = (row: number): number =>
    totalCount > MAX_EXPANDED ? 1 : Math.max(1, Math.round(samples.count?.[row] ?? 1))

  const hits = new Float64Array(profile.stacks.frame.length + 1)
  for (const row of order) hits[samples.stack[row] + 1] += copies(row)
  function* ids(): Generator<number> {
    for (const row of order) for (let copy = copies(row); copy > 0; copy--) yield idOf(samples.stack[row])
  }
  // A sample lasts until the next, so each delta is the weight of the sample before.
  function* deltas(): Generator<number> {
    let previous = 0
    let start = 0
    for (const row of order) {
      const length = samples.period[row] * nanosecondsPerUnit
      for (let copy = 0; copy < copies(row); copy++) {
        const time = Math.round(start + (length * copy) / copies(row))
        yield (time - previous) / 1000
        previous = time
      }
      start += length
    }
  }

  yield `{"hotdiff":${JSON.stringify({ event, unit, nanosecondsPerUnit })},"nodes":[`
  yield* joined(nodesOf(profile, hits), ',')
  yield `],"startTime":0,"endTime":${Math.round(totalPeriod * nanosecondsPerUnit) / 1000},"samples":[`
  yield* joined(ids(), ',')
  yield '],"timeDeltas":['
  yield* joined(deltas(), ',')
  yield ']}\n'
}

/** The root is node 1. */
function idOf(stack: number): number {
  return stack + 2
}

function* nodesOf({ stacks, frames }: Profile, hits: Float64Array): Generator<string> {
  const children = Array.from(hits, (): number[] => [])
  stacks.parent.forEach((parent, stack) => children[parent + 1].push(idOf(stack)))
  const scriptIds = new Map([['', 0]])
  for (let stack = NO_STACK; stack < stacks.frame.length; stack++) {
    const callFrame = callFrameOf(stack === NO_STACK ? ROOT : frames[stacks.frame[stack]])
    if (!scriptIds.has(callFrame.url)) scriptIds.set(callFrame.url, scriptIds.size)
    callFrame.scriptId = String(scriptIds.get(callFrame.url))
    yield JSON.stringify({
      id: idOf(stack),
      callFrame,
      hitCount: hits[stack + 1],
      children: children[stack + 1],
    })
  }
}

function callFrameOf({ symbol, dso, kind, file, line = 0, column = 0 }: Frame): CallFrame {
  return {
    functionName: symbol === ANONYMOUS && line > 0 ? '' : symbol,
    url: kind === 'builtin' ? '' : kind === 'wasm' ? 'wasm://wasm/' : (kind === 'js' && file) || dso,
    lineNumber: line - 1,
    columnNumber: column - 1,
  }
}
