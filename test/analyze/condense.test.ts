import fc from 'fast-check'
import { expect, test } from 'vitest'
import { condense } from '../../src/analyze/condense.js'
import { histogram } from '../../src/analyze/histogram.js'
import { joinStacks, type StackGraph } from '../../src/analyze/stack-graph.js'
import { profileOf } from '../support/made.js'

const stacks = fc.dictionary(
  fc.array(fc.constantFrom(...'abcdef'), { maxLength: 8 }).map((names) => names.join(';')),
  fc.integer({ min: 1, max: 100 }),
  { size: 'medium' },
)
const graphOf = (...sides: Record<string, number>[]) =>
  joinStacks(sides.map((costs) => histogram(profileOf(costs))))

function selfByFunction({ functions, stacks: { frame }, self }: StackGraph) {
  return self.map((costs) => {
    const sums: Record<string, number> = {}
    costs.forEach((cost, stack) => {
      const { symbol } = functions[frame[stack]]
      if (cost > 0) sums[symbol] = (sums[symbol] ?? 0) + cost
    })
    return sums
  })
}

test('the bound holds and every self cost survives, on both sides', () => {
  const property = fc.property(stacks, stacks, fc.integer({ min: 15, max: 60 }), (base, head, most) => {
    const graph = graphOf(base, head)
    const smaller = condense(graph, { stacks: most, functions: 10 })
    expect(smaller.stacks.frame.length).toBeLessThanOrEqual(most)
    expect(selfByFunction(smaller)).toEqual(selfByFunction(graph))
  })
  fc.assert(property, { seed: 3 })
})

test('the cheapest functions become one', () => {
  const smaller = condense(graphOf({ a: 9, b: 5, c: 2, d: 1 }), { stacks: 10, functions: 2 })
  expect(selfByFunction(smaller)).toEqual([{ a: 9, b: 5, '[other functions]': 3 }])
})
