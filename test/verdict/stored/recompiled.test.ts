import { expect, test } from 'vitest'
import { isRecompiled } from '../../../src/verdict/stored/recompiled.js'
import { profileOf } from '../../support/made.js'

const base = profileOf({ work: 1, 'work;first': 130, 'work;second': 130, 'work;third': 130 })

test.for([
  ['everything was inlined into a slower loop', { work: 1000 }, 2.5, true],
  ['one function does more', { 'work;first': 730, 'work;second': 130, 'work;third': 130 }, 2.5, false],
  [
    'a new one is called',
    { 'work;first': 130, 'work;second': 120, 'work;third': 140, 'work;log': 600 },
    2.5,
    false,
  ],
  ['it is more than inlining can do', { work: 4000 }, 10, false],
] as const)('%s', ([, costs, ratio, expected]) => {
  expect(isRecompiled({ base, head: profileOf(costs) }, ratio)).toBe(expected)
})
