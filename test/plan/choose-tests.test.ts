import { expect, test } from 'vitest'
import { changesItsWork, chooseTests } from '../../src/plan/choose-tests.js'

const target = (name: string, wider?) => ({ holds: ([url]) => url === name, wider })
const ANY = { holds: () => true }
/** Each test as its milliseconds, and its samples in each function. */
function choose(tests: Record<string, [number, Record<string, number>]>, targets) {
  const seen = Object.entries(tests).map(([name, [time, samples]]) => {
    const stacks = Object.entries(samples).map(([url, count]) => [[[url, 1, 1]], count])
    return [name, { time: time * 1e6, stacks }]
  })
  return chooseTests(new Map(seen as never), targets, ANY).sort()
}

test('the tests with the largest shares are chosen, and the one that spends longest there', () => {
  const tests = {
    touches: [50, { parse: 5, other: 495 }],
    lucky: [0.1, { parse: 2 }],
    most: [1, { parse: 38, other: 2 }],
    much: [1, { parse: 34, other: 6 }],
    some: [1, { parse: 30, other: 10 }],
    large: [20, { parse: 100, other: 100 }],
  }
  expect(choose(tests as never, [target('parse')])).toEqual(['large', 'most', 'much'])
})

test('each edited function gets its own tests', () => {
  const tests = { a: [1, { parse: 40 }], b: [1, { format: 40 }], c: [1, { other: 40 }] }
  expect(choose(tests as never, [target('parse'), target('format')])).toEqual(['a', 'b'])
})

test('if no test is seen in a function, its file is the target, and then the whole project', () => {
  const tests = { a: [1, { file: 40 }], b: [1, { other: 40 }] }
  expect(choose(tests as never, [target('tiny', target('file'))])).toEqual(['a'])
  expect(choose(tests as never, [target('tiny')])).toEqual(['a', 'b'])
})

test.for([
  ['steady work', [100, 100, 100], [10, 10, 10], false],
  ['a little set-up at first', [130, 100, 100], [10, 10, 10], false],
  ['a cache', [1000, 100, 100], [10, 10, 10], true],
  ['a cache in the edited function alone', [1000, 1000, 1000], [30, 10, 10], true],
  ['a list that grows', [100, 110, 900], [10, 10, 10], true],
  ['a queue that empties', [100, 100, 20], [0, 0, 0], true],
] as const)('%s', ([, other, edited, changes]) => {
  const runs = other.map((characters, at) => [
    { path: 'other', end: 1, characters },
    { path: 'edited', end: 1, characters: edited[at] },
  ])
  expect(changesItsWork(runs, ({ path }) => path === 'edited')).toBe(changes)
})
