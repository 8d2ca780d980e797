import { UNKNOWN, type Profile } from '../../profile/model.js'
import { framesOf, stackCosts } from '../../profile/stacks.js'
import { rewriteProfile } from '../../profile/transform.js'
import type { Writer } from '../format.js'
import { joined } from '../pieces.js'

const DECIMAL = new Intl.NumberFormat('en-US', { useGrouping: false, maximumFractionDigits: 9 })

export const foldedWriter: Writer = { encode: encodeFolded }

/** Writes one line for each distinct stack of function names, with its cost in the profile's unit. */
function encodeFolded(profile: Profile): Iterable<string> {
  const byName = rewriteProfile(profile, {
    frame: ({ symbol }) => ({
      symbol:
        symbol
          .replaceAll(';', ':')
          .replace(/\p{Cc}/gu, ' ')
          .trim() || UNKNOWN,
      dso: UNKNOWN,
      kind: 'unknown',
    }),
  })
  return joined(linesOf(byName), '')
}

function* linesOf(profile: Profile): Generator<string> {
  const { period } = stackCosts(profile)
  const { samples } = profile
  const stackless = samples.period.reduce((sum, cost, row) => sum + (samples.stack[row] < 0 ? cost : 0), 0)
  if (stackless > 0) yield `${UNKNOWN} ${DECIMAL.format(stackless)}\n`
  for (const stack of inNameOrder(profile)) {
    if (period[stack] === 0) continue
    const names = framesOf(profile, stack).map((frame) => profile.frames[frame].symbol)
    yield `${names.join(';')} ${DECIMAL.format(period[stack])}\n`
  }
}

/** Visits the stacks depth first and sorted by name, so that equal profiles give equal files. */
function* inNameOrder({ stacks, frames }: Profile): Generator<number> {
  const children = Array.from({ length: stacks.frame.length + 1 }, (): number[] => [])
  stacks.parent.forEach((parent, stack) => children[parent + 1].push(stack))
  const nameOf = (stack: number): string => frames[stacks.frame[stack]].symbol
  for (const pending = [-1]; pending.length > 0;) {
    const stack = pending.pop()!
    if (stack >= 0) yield stack
    for (const child of children[stack + 1].sort((a, b) => (nameOf(a) < nameOf(b) ? 1 : -1)))
      pending.push(child)
  }
}
