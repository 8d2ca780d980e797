import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { CallGraphNode } from '../../src/analyze/call-graph.js'
import { report } from '../../src/analyze/report.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { NO_STACK, ThreadState } from '../../src/profile/model.js'
import { profileOf } from '../support/made.js'

const stacks = fc.dictionary(
  fc
    .array(fc.constantFrom('a', 'b', 'c', 'd'), { minLength: 1, maxLength: 7 })
    .map((names) => names.join(';')),
  fc.integer({ min: 1, max: 100 }),
)

test('rows come by self cost, and recursion counts once', () => {
  const result = report(
    profileOf(
      { 'main;walk;walk;walk': 50, 'main;walk;visit;walk': 20, 'main;visit': 30 },
      { operations: 10 },
    ),
  )
  expect(result).toMatchObject({ event: 'cpu-clock', total: 100, samples: 3, perOperation: 10 })
  expect(result.rows).toMatchObject([
    { symbol: 'walk', dso: 'app.js', self: 70, total: 70, samples: 2, perOperation: 7 },
    { symbol: 'visit', self: 30, total: 50 },
    { symbol: 'main', self: 0, total: 100 },
  ])
  expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result)
})

test('self and total agree with counting every stack by hand', () => {
  const property = fc.property(stacks, (costs) => {
    const sum = (counts: (names: string[]) => boolean) =>
      Object.entries(costs).reduce((all, [stack, cost]) => all + (counts(stack.split(';')) ? cost : 0), 0)
    const { rows } = report(profileOf(costs))
    expect(rows.length).toBe(new Set(Object.keys(costs).flatMap((stack) => stack.split(';'))).size)
    for (const { symbol, self, total } of rows) {
      expect([self, total]).toEqual([
        sum((names) => names.at(-1) === symbol),
        sum((names) => names.includes(symbol)),
      ])
    }
  })
  fc.assert(property, { seed: 1 })
})

function pathsOf(graph: CallGraphNode[]) {
  const open: string[] = []
  return Object.fromEntries(
    graph.map(({ depth, symbol, cost }) => [(open.splice(depth, Infinity, symbol), open.join(';')), cost]),
  )
}

test('call graphs hold the chains that each sample gives', () => {
  const property = fc.property(
    stacks,
    fc.boolean(),
    fc.constantFrom('caller', 'callee'),
    (costs, children, order) => {
      for (const row of report(profileOf(costs), { children, callGraph: { threshold: 0, order } }).rows) {
        const expected: Record<string, number> = {}
        for (const [stack, cost] of Object.entries(costs)) {
          const names = order === 'caller' ? stack.split(';') : stack.split(';').reverse()
          const own = stack.endsWith(row.symbol)
          if (!own && !(children && names.includes(row.symbol))) continue
          const chain = own ? names : names.slice(names.indexOf(row.symbol))
          chain.forEach((_, at) => {
            const path = chain.slice(0, at + 1).join(';')
            expected[path] = (expected[path] ?? 0) + cost
          })
        }
        expect(pathsOf(row.callGraph!)).toEqual(expected)
      }
    },
  )
  fc.assert(property, { seed: 2 })
})

test('a threshold is of the whole profile in graph mode, and of the parent in fractal mode', () => {
  const profile = profileOf({ 'a;hot': 8, 'b;hot': 2, other: 90 })
  const callers = (mode: 'graph' | 'fractal') =>
    report(profile, { children: false, callGraph: { mode, threshold: 5 } }).rows[1].callGraph!.map(
      (node) => `${node.symbol} ${node.percent}`,
    )
  expect(callers('graph')).toEqual(['hot 10', 'a 8'])
  expect(callers('fractal')).toEqual(['hot 100', 'a 80', 'b 20'])
})

test('the percent limit judges total with children and self without', () => {
  const profile = profileOf({ 'main;a': 90, 'main;b': 5, main: 5 })
  const symbols = (children: boolean) =>
    report(profile, { children, percentLimit: 10 }).rows.map((row) => row.symbol)
  expect([symbols(true), symbols(false)]).toEqual([['a', 'main'], ['a']])
})

test('samples with no stack get a row, so that rows add up', () => {
  expect(report(profileOf({ '': 3, a: 1 })).rows).toMatchObject([
    { symbol: '[no stack]', self: 3 },
    { self: 1 },
  ])
})

test.each([1, 100_000])('a stack 100,000 deep of %i functions is fine', (functions) => {
  const builder = new ProfileBuilder('cpu-clock', 'count')
  let stack = NO_STACK
  for (let depth = 0; depth < 100_000; depth++) {
    stack = builder.stack(stack, builder.frame({ symbol: `f${depth % functions}`, dso: 'a', kind: 'js' }))
  }
  builder.sample(stack, 7)
  const { rows, warnings } = report(builder.build(), { callGraph: true })
  expect(rows.length).toBe(functions)
  expect(rows.every((row) => row.total === 7)).toBe(true)
  expect(rows[0].callGraph!.at(-1)!.symbol).toBe('...')
  expect(warnings.map(({ code }) => code)).toEqual(functions > 1 ? ['call-graphs-cut'] : [])
})

test('running and blocked time are told apart', () => {
  const builder = new ProfileBuilder('wall-clock', 'nanoseconds')
  builder.sample(NO_STACK, 1, { state: ThreadState.running })
  builder.sample(NO_STACK, 3, { state: ThreadState.blocked })
  expect(report(builder.build()).states).toEqual({ running: 1, blocked: 3, unknown: 0 })
})

test('a wrong argument gets a clear message', () => {
  expect(() => report(Promise.resolve() as never)).toThrow(/await it first/)
  expect(() => report('hotdiff.data' as never)).toThrow(/readProfile/)
  expect(() => report(profileOf({ a: 1 }), { percentLimit: -1 })).toThrow(/0 to 100/)
  expect(report(profileOf({})).warnings).toMatchObject([{ code: 'no-samples' }])
})
