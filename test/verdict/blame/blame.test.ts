import { expect, test } from 'vitest'
import { ProfileBuilder } from '../../../src/profile/builder.js'
import { blame, gains } from '../../../src/verdict/blame/blame.js'
import { sum } from '../../../src/verdict/summary.js'
import { seeded } from '../random.js'

const { normal } = seeded(2)

/** Samples by stack. A frame is `name`, `name@file` or `name@file:line`; `node` as a file is native code. */
function simulatedRun(samples: Record<string, number>, digests = {}) {
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  builder.info.digests = digests
  const speed = 1 + 0.15 * normal()
  for (const [stack, expected] of Object.entries(samples)) {
    const frames = stack.split(';').map((text) => {
      const [, symbol, dso = 'app.js', line = '1'] = /^(.*?)(?:@([^:]+)(?::(\d+))?)?$/.exec(text)!
      return builder.frame({
        symbol,
        dso,
        file: dso,
        line: Number(line),
        kind: dso === 'node' ? 'native' : 'js',
      })
    })
    const count = Math.max(1, Math.round(expected * (1 + 0.04 * normal()) + Math.sqrt(expected) * normal()))
    builder.sample(builder.stackOf(frames), count * speed, { count })
  }
  return builder.build()
}

function suspectsOf(base, head, digests = [{}, {}], find = blame) {
  const pairs = Array.from({ length: 6 }, () => ({
    base: simulatedRun(base, digests[0]),
    head: simulatedRun(head, digests[1]),
  }))
  const ratio = sum(Object.values(head)) / sum(Object.values(base))
  return find(pairs, { ratio, baseCost: 1000 }).map(({ traced, callers, ...costs }) => ({
    ...traced.frame,
    ...costs,
    path: [traced, ...callers].map(({ frame }) => frame.symbol).reverse(),
  }))
}

const significant = (...args) =>
  suspectsOf(...args).flatMap((suspect) => (suspect.significant ? suspect.symbol : []))

const REST = { main: 100, 'main;load': 300, 'main;render': 200 }
const BASE = { ...REST, 'main;parse': 100, 'main;parse;readRow': 300 }

test('the function that grew comes first, with its share of the slowdown and its path', () => {
  const firsts = Array.from({ length: 100 }, () => suspectsOf(BASE, { ...BASE, 'main;parse': 200 })[0])
  expect(firsts.filter(({ symbol }) => symbol === 'parse').length).toBeGreaterThanOrEqual(98)
  expect(sum(firsts.map(({ change }) => change)) / 100).toBeCloseTo(0.1, 1)
  expect(firsts[0]).toMatchObject({ path: ['main', 'parse'], significant: true, file: 'app.js' })
})

test('noise alone is rarely called significant', () => {
  expect(Array.from({ length: 200 }, () => significant(BASE, BASE)).flat().length).toBeLessThanOrEqual(10)
})

test.for([
  ['a built-in', 'main;parse;CEntry@node;v8::internal::Builtin_JsonParse@node', 'JSON.parse'],
  ['a variant of one', 'main;parse;ArrayIndexOfSmiOrObject@node;StringEqual@node', 'Array.prototype.indexOf'],
  ['a constructor', 'main;parse;JSBuiltinsConstructStub@node;RegExpConstructor@node', 'new RegExp'],
  ['an operator', 'main;parse;StringAdd_CheckNone@node', 'string concatenation'],
  ['code of V8 that has no plain name', 'main;parse;CallFunction_ReceiverIsAny@node', undefined],
  ['a library', 'main;parse;clone@node_modules/deep/index.js;copy@node_modules/deep/index.js', 'clone'],
  ['the collector', 'main;parse;Allocate@node;v8::internal::Heap::CollectGarbage@node', 'garbage collection'],
])('time in %s is charged to the function that caused it', ([, stack, via]) => {
  expect(suspectsOf(BASE, { ...BASE, [stack]: 150 })[0]).toMatchObject({ symbol: 'parse', via })
})

test('what got cheaper is a gain, and noise beside a slowdown is none', () => {
  const gainsOf = (head) => suspectsOf(BASE, head, undefined, gains)
  const [gain] = gainsOf({ ...BASE, 'main;load': 100 })
  expect(gain).toMatchObject({ symbol: 'load', change: expect.closeTo(-0.2, 1) })
  expect(gain.head).toBeLessThan(gain.base)
  expect(gainsOf({ ...BASE, 'main;load': 100, 'main;parse;readRow': 700 })[0].symbol).toBe('load')
  const idle = Array.from({ length: 100 }, () => gainsOf({ ...BASE, 'main;parse': 200 }))
  expect(idle.flat().length).toBeLessThanOrEqual(10)
})

test('a library that itself changed is looked into', () => {
  const file = 'node_modules/deep/index.js'
  const [base, head] = [100, 250].map((cost) => ({ ...BASE, [`main;parse;clone@${file}`]: cost }))
  expect(significant(base, head, [{ [file]: 'a' }, { [file]: 'a' }])).toEqual(['parse'])
  expect(significant(base, head, [{ [file]: 'a' }, { [file]: 'b' }])).toEqual(['clone'])
})

test.for([
  ['inlining', { 'main;parse': 400 }],
  ['a rename', { 'main;parse': 100, 'main;parse;readRecord': 300 }],
  [
    'an extracted helper',
    { 'main;parse': 100, 'main;parse;readRow': 60, 'main;parse;readRow;readCell': 240 },
  ],
  ['a shifted line', { 'main;parse': 100, 'main;parse;readRow@app.js:90': 300 }],
  ['a move to another file', { 'main;parse': 100, 'main;parse;readRow@rows.js': 300 }],
] as const)('cost that moved by %s is no suspect beside a real slowdown', ([, moved]) => {
  expect(significant(BASE, { ...REST, ...moved, 'main;render': 320 })).toEqual(['render'])
})

test('a function that was renamed and slowed answers only for the difference', () => {
  const [first] = suspectsOf(BASE, { ...REST, 'main;parse': 100, 'main;parse;readRecord': 500 })
  expect(first.symbol).toBe('readRecord')
  expect(first.change).toBeCloseTo(0.2, 1)
})

test('two scripts with different names are compared function by function', () => {
  const inFile = (costs, file) =>
    Object.fromEntries(
      Object.entries(costs).map(([stack, cost]) => [stack.replace(/\w+/g, `$&@${file}`), cost]),
    )
  expect(significant(inFile(BASE, 'old.js'), inFile({ ...BASE, 'main;parse': 250 }, 'new.js'))).toEqual([
    'parse',
  ])
})

test('the path is the one that grew, not the heaviest', () => {
  const base = { ...REST, 'main;load;escape': 400, 'main;render;escape': 20 }
  expect(suspectsOf(base, { ...base, 'main;render;escape': 250 })[0].path).toEqual([
    'main',
    'render',
    'escape',
  ])
})

test('garbage collection that only moved to another function is no suspect', () => {
  const collecting = (caller) => ({ [`main;${caller};v8::internal::Heap::CollectGarbage@node`]: 200 })
  const head = { ...BASE, ...collecting('load'), 'main;render': 320 }
  expect(significant({ ...BASE, ...collecting('render') }, head)).toEqual(['render'])
})
