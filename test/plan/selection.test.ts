import { expect, test } from 'vitest'
import { checkControls, Selection } from '../../src/plan/selection.js'

const NAMES = ['parse', 'parse large', 'format (a.b)', 'gzip fast']
const select = (controls) => new Selection({ name: 'suite', ...controls }, new Set(NAMES))

test.each([
  ['parse', ['parse']],
  ['pars', ['parse', 'parse large']],
  ['(a.b)', ['format (a.b)']],
  ['*a*e', ['parse', 'parse large']],
  ['/^G/i', ['gzip fast']],
  ['suite', NAMES],
  ['suite: parse', ['parse']],
])('%s matches %j', (pattern, matched) => {
  expect(NAMES.filter((name) => select({ include: [pattern] }).wants(name))).toEqual(matched)
  expect(NAMES.filter((name) => !select({ exclude: [pattern] }).wants(name))).toEqual(matched)
})

test('the last threshold that matches counts', () => {
  const selection = select({ thresholds: { pars: 0.1, large: 0.2 } })
  expect(NAMES.map((name) => selection.sizeFor(name, 'thresholds'))).toEqual([0.1, 0.2, undefined, undefined])
})

test.each([{ include: [' '] }, { exclude: ['/(/'] }, { reportOnly: 'parse' }, { thresholds: { parse: 0 } }])(
  '%j is refused',
  (controls) => {
    expect(() => checkControls(controls)).toThrow(expect.objectContaining({ code: 'bad-option' }))
  },
)
