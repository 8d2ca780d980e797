import fc from 'fast-check'
import { expect, test } from 'vitest'
import { matchFunctions } from '../../src/analyze/match.js'
import type { Frame } from '../../src/profile/model.js'

const at = (symbol, line, anchor?): Frame => ({ symbol, dso: 'a.js', kind: 'js', line, anchor })
const anonymous = (line, anchor?) => at('(anonymous)', line, anchor)

test('same-named functions are told apart by their headers, wherever they moved', () => {
  const base = [anonymous(10, 'x'), anonymous(20, 'y'), at('run', 30, 'p'), at('run', 40, 'q')]
  const head = [at('run', 5, 'q'), anonymous(10, 'new'), anonymous(20, 'x'), anonymous(30, 'y')]
  expect([...matchFunctions(base, head)]).toEqual([3, -1, 0, 1])
})

test('a function whose header was edited is found by its neighbours', () => {
  const base = [at('parse', 10, 'p'), anonymous(12, 'old'), anonymous(112, 'other')]
  expect([...matchFunctions(base, [at('parse', 110, 'p'), anonymous(112, 'edited')])]).toEqual([0, 1])
})

test('two unrelated anonymous functions are not taken for one', () => {
  expect([...matchFunctions([anonymous(10, 'x')], [anonymous(500, 'y')])]).toEqual([-1])
})

test('no function is matched twice, and a list matches itself after any shift', () => {
  const frames = fc.uniqueArray(
    fc.tuple(fc.constantFrom('a', 'b', '(anonymous)'), fc.integer({ min: 1, max: 60 })),
    { selector: String },
  )
  fc.assert(
    fc.property(frames, frames, fc.nat(100), (olds, news, shift) => {
      const base = olds.map(([symbol, line]) => at(symbol, line))
      const matched = [
        ...matchFunctions(
          base,
          news.map(([symbol, line]) => at(symbol, line)),
        ),
      ].filter((old) => old >= 0)
      expect(new Set(matched).size).toBe(matched.length)
      expect([
        ...matchFunctions(
          base,
          olds.map(([symbol, line]) => at(symbol, line + shift)),
        ),
      ]).toEqual([...base.keys()])
    }),
    { seed: 1 },
  )
})
