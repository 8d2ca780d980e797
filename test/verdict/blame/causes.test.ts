import { expect, test } from 'vitest'
import { causesIn } from '../../../src/verdict/blame/causes.js'

const QUIET = { optimisedAt: 0.1, deoptimisations: [], megamorphic: [] }
const MIB = 2 ** 20
const deoptimised = (reason: string, times = 1, line = 4) => ({
  deoptimisations: Array.from({ length: times }, () => ({ line, reason })),
})
const MEGAMORPHIC = { megamorphic: [{ line: 4, property: 'x' }] }

function codesOf({ suspect = {}, base = {}, head = {}, ...evidence }) {
  const costs = { base: 10e6, head: 30e6, change: 0.2, significant: true, calls: { base: 10, head: 10 } }
  return causesIn(
    { symbol: 'f', dso: 'a.js', ...costs, ...suspect },
    {
      lookups: 0.5,
      compiler: { base: { ...QUIET, ...base }, head: { ...QUIET, ...head } },
      isNewLine: (line) => line === 9,
      ...evidence,
    },
  ).map(({ code }) => code)
}

test.for([
  ['megamorphic', { head: MEGAMORPHIC }],
  ['not-optimised', { head: { optimisedAt: Infinity } }],
  ['deoptimised', { head: deoptimised('not a Smi') }],
  ['deoptimised', { base: deoptimised('wrong map'), head: deoptimised('wrong map', 8, 9) }],
  ['allocation', { bytes: { base: MIB, head: 40 * MIB, least: MIB, addedInAll: 39 * MIB } }],
] as const)('%s is stated when the sides differ in it', ([code, evidence]) => {
  expect(codesOf(evidence)).toEqual([code])
})

test.for([
  ['both sides are megamorphic', { base: MEGAMORPHIC, head: MEGAMORPHIC }],
  ['the samples are not in property lookups', { head: MEGAMORPHIC, lookups: 0.02 }],
  ['the time is in a built-in', { head: deoptimised('not a Smi'), suspect: { via: 'JSON.parse' } }],
  ['both sides deoptimise', { base: deoptimised('not a Smi'), head: deoptimised('not a Smi', 2) }],
  ['V8 only lacked feedback', { head: deoptimised('Insufficient type feedback for call', 5) }],
  ['a new line deoptimises once', { head: deoptimised('wrong map', 1, 9) }],
  ['the base was only just optimised', { base: { optimisedAt: 0.9 }, head: { optimisedAt: Infinity } }],
  ['the bytes only moved', { bytes: { base: 0, head: 40 * MIB, least: 1, addedInAll: 0 } }],
  ['the bytes are too few for the time', { bytes: { base: 0, head: MIB, least: 1, addedInAll: MIB } }],
  [
    'it is only called more',
    {
      bytes: { base: 20 * MIB, head: 60 * MIB, least: 1, addedInAll: 40 * MIB },
      suspect: { calls: { base: 10, head: 30 } },
    },
  ],
] as const)('nothing is stated when %s', ([, evidence]) => {
  expect(codesOf(evidence)).toEqual([])
})
