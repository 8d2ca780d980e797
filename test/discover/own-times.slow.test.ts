import { expect, test } from 'vitest'
import { codes, discover, growthOf, pairOf } from '../run/support.js'
import { twoSides } from '../support/packages.js'

/** The work is a sleep, which takes as long on a busy machine as on an idle one. */
const work = (
  parse: number,
) => `const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
  exports.parse = function parse() { sleep(${parse}) }
  exports.format = function format() { sleep(40) }`
const sidesWith = (suite: string) =>
  twoSides(
    [],
    { 'work.cjs': work(10), 'suite.cjs': `const { format, parse } = require('./work.cjs')\n${suite}` },
    { 'work.cjs': work(300) },
  )

test('console.time and performance.measure give results beside that of the whole command', async () => {
  const sides = await sidesWith(`
    console.time('\\x1b[32mparse\\x1b[39m'); parse(); console.timeEnd('\\x1b[32mparse\\x1b[39m')
    performance.mark('a'); format(); performance.mark('b'); performance.measure('format', 'a', 'b')
    console.time('nothing'); console.timeEnd('nothing')`)
  const { names, cases, leftOut } = await discover(sides, 'node suite.cjs')
  expect(names).toEqual(['parse', 'format', 'node suite.cjs'])
  expect(leftOut).toMatchObject([{ name: 'nothing', reason: 'too-brief' }])
  const pairs = await cases[0].runner.pair(cases.slice(0, 2), {})
  expect(pairs.map((pair) => growthOf(pair))).toEqual(['grew', 'level'])
})

test('the times that a suite of fixed work prints give results beside that of the whole command', async () => {
  const sides = await sidesWith(`for (const fn of [parse, format]) {
    const began = performance.now()
    fn()
    console.log(fn.name + ': ' + (performance.now() - began).toFixed(3) + ' ms')
  }`)
  expect((await discover(sides, 'node suite.cjs')).names).toEqual(['parse', 'format', 'node suite.cjs'])
})

test('a figure is kept however much output follows it, and a figure of zero is listed as left out', async () => {
  const sides = await twoSides([], {
    'loud.cjs': `console.log('early x ' + (1000 + Math.random()) + ' ops/sec\\nidle x 0 ops/sec')
      process.stdout.write(('x'.repeat(999) + '\\n').repeat(9000))`,
  })
  const found = await discover(sides, 'node loud.cjs')
  expect(found.names).toEqual(['early'])
  expect(codes(found)).toContain('too-much-output')
  expect(found.leftOut).toMatchObject([{ name: 'idle', reason: 'no-figure' }])
  expect(growthOf(await pairOf(found.cases[0]))).toBe('level')
})
