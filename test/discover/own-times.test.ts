import { expect, test } from 'vitest'
import { codes, glance } from '../run/support.js'
import { twoSides } from '../support/packages.js'

const WORK = `const { format, parse } = require('./lib.cjs')
const repeat = (fn) => { for (let at = 0; at < 1200; at++) fn() }\n`

test("the platform's timers, marks and measures are results beside the whole, printed or not", async () => {
  const sides = await twoSides([], {
    'suite.cjs': `${WORK}
      console.time('\\x1b[32mparse\\x1b[39m'); repeat(parse); console.timeEnd('\\x1b[32mparse\\x1b[39m')
      performance.mark('a'); repeat(format); performance.mark('b'); performance.measure('format', 'a', 'b')
      console.time('nothing'); console.timeEnd('nothing')`,
  })
  const { sizes, leftOut } = await glance(sides, 'node suite.cjs', { budget: 2500 })
  expect(sizes).toEqual({ parse: 'grew', format: 'level', 'node suite.cjs': expect.any(String) })
  expect(leftOut).toMatchObject([{ name: 'nothing', reason: 'too-brief' }])
})

test('so are the bare times that a suite of fixed work prints', async () => {
  const sides = await twoSides([], {
    'suite.cjs': `${WORK}
      for (const fn of [parse, format]) {
        const began = performance.now()
        for (let pass = 0; pass < 3; pass++) repeat(fn)
        console.log(fn.name + ': ' + (performance.now() - began).toFixed(3) + ' ms')
      }`,
  })
  const { results } = await glance(sides, 'node suite.cjs')
  expect(results.map(({ name }) => name)).toEqual(['parse', 'format', 'node suite.cjs'])
})

test('a figure is kept however much output follows it, and one of zero is told of', async () => {
  const sides = await twoSides([], {
    'loud.cjs': `console.log('early x ' + (1000 + Math.random()) + ' ops/sec\\nidle x 0 ops/sec')
      process.stdout.write(('x'.repeat(999) + '\\n').repeat(9000))`,
  })
  const { results, leftOut } = await glance(sides, 'node loud.cjs')
  expect(results).toMatchObject([{ name: 'early', pairs: 1 }])
  expect(codes(results[0])).toContain('too-much-output')
  expect(leftOut).toMatchObject([{ name: 'idle', reason: 'no-figure' }])
})
