import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folder } from '../support/run.js'
import { suiteRepo } from '../support/suites.js'

const LIB = `const spin = (rounds) => { let sum = 1; for (let at = 0; at < rounds; at++) sum = (sum * 31 + at) % 1000003; return sum }
exports.parse = function parse() { return spin(5000) }
exports.format = function format() { return spin(6000) }
exports.unused = function unused() { return 1 }
`
const file = (body: string) =>
  `const { describe, test } = require('node:test'); const assert = require('node:assert'); const lib = require('./lib.js')\n${body}`
const logged = (log: string) =>
  `require('node:fs').appendFileSync(${JSON.stringify(log)}, process.pid + '\\n')`
const project = (a: string, b = "test('formats', () => void lib.format())") =>
  suiteRepo('node --test', { 'lib.js': LIB, 'README.md': 'Old', 'a.test.js': file(a), 'b.test.js': file(b) })

test('comments and prose cost one run of the base, and then none; a function that no test runs is named', async () => {
  const log = join(folder(), 'runs')
  const { write, compare } = await project(`test('parses', () => { lib.parse(); ${logged(log)} })`)
  const runs = () => readFileSync(log, 'utf8').split('\n').length - 1
  const unreached = ['a.test.js > parses', 'b.test.js > formats'].map((name) => ({
    name,
    basis: 'unreached',
  }))
  write({ 'lib.js': `// A remark.\n${LIB}`, 'README.md': 'New' })
  expect(await compare()).toMatchObject({ code: 0, results: unreached })
  expect(await compare()).toMatchObject({ code: 0, results: unreached })
  expect(runs()).toBe(1)

  write({ 'lib.js': LIB.replace('return 1', 'return 2') })
  expect(await compare()).toMatchObject({ code: 0, results: unreached, unmeasured: [{ symbol: 'unused' }] })
})

test('prose that a test reads is a change', async () => {
  const { write, compare } = await suiteRepo('node --test', {
    'lib.js': `exports.words = () => require('node:fs').readFileSync('README.md', 'utf8').split(' ')`,
    'README.md': 'Old',
    'a.test.js': file("test('counts', () => void lib.words())"),
  })
  write({ 'README.md': 'New' })
  expect((await compare()).results).toMatchObject([{ basis: 'measured', why: 'reads README.md' }])
})

test('a test that is set to run once is never repeated, by its name or by its file', async () => {
  const log = join(folder(), 'runs')
  const body = `() => { for (let at = 0; at < 1000; at++) lib.parse(); ${logged(log)} }`
  const { write, compare } = await project(`test('sends mail', ${body})`, `test('stores', ${body})`)
  write({ 'lib.js': LIB.replace('5000', '5001') })
  const { measured } = await compare('--run-once', 'sends', '--run-once', 'b.*.js')
  expect(measured.map(({ name, perCall }) => [name, perCall])).toEqual([
    ['a.test.js > sends mail', undefined],
    ['b.test.js > stores', undefined],
  ])
  const processes = readFileSync(log, 'utf8').split('\n')
  expect(processes).toEqual([...new Set(processes)])
})

test('a test that the change breaks is an error, and one that it mends is only told of', async () => {
  const { write, compare } = await project(`test('broken', () => assert.equal(lib.unused(), 1, 'not one'))
    test('mended', () => assert.equal(lib.unused(), 2, 'not two'))`)
  write({ 'lib.js': LIB.replace('return 1', 'return 2') })
  const { code, stderr, reasons, results } = await compare()
  expect(code).toBe(2)
  expect(stderr).toContain('The test "a.test.js > broken" fails in "working tree": not one')
  expect(reasons).toEqual({ 'a.test.js > mended': 'It fails in the old code: not two' })
  expect(results).toMatchObject([{ name: 'b.test.js > formats', basis: 'unreached' }])
})

test('a file that the change keeps from loading is an error', async () => {
  const { write, compare } = await project("lib.unused(); test('parses', () => void lib.parse())")
  write({ 'lib.js': LIB.replace('return 1', 'throw new Error()') })
  const { code, stderr } = await compare()
  expect(code).toBe(2)
  expect(stderr).toMatch(/a\.test\.js|exited with code 1/)
})

test('subtests are cases, and tests that cannot be measured pass unless it is strict', async () => {
  const { write, compare } = await project(`let runs = 0
    test('outer', async (t) => { await t.test('once', () => { assert.equal(runs++, 0); lib.unused() }) })
    describe('together', { concurrency: 2 }, () => test('one', () => void lib.unused()))`)
  write({ 'lib.js': LIB.replace('return 1', 'return 2') })
  const { code, codes } = await compare('--strict')
  expect(codes).toEqual({
    'a.test.js > outer > once': 'unrepeatable',
    'a.test.js > together > one': 'concurrent',
  })
  expect(code).toBe(3)
})

test('tests that fail beside a copy of themselves are still measured', async () => {
  const lock = JSON.stringify(join(folder(), 'lock'))
  const { write, compare } = await project(`const fs = require('node:fs')
    test('locks', async () => {
      fs.mkdirSync(${lock})
      lib.parse()
      await new Promise((resolve) => setTimeout(resolve, 500))
      fs.rmdirSync(${lock})
    })`)
  write({ 'lib.js': LIB.replace('5000', '5001') })
  const { measured, leftOut } = await compare('--jobs', '2')
  expect(leftOut).toBeUndefined()
  expect(measured).toMatchObject([{ name: 'a.test.js > locks' }])
  expect(measured[0].pairs).toBeGreaterThan(0)
})

test('a brief test that finds its work done when it is repeated is left out', async () => {
  const { write, compare } = await project("let known; test('caches', () => void (known ??= lib.unused()))")
  write({ 'lib.js': LIB.replace('return 1', 'return 2') })
  const { code, reasons } = await compare()
  expect(reasons['a.test.js > caches']).toContain('does other work when it is repeated')
  expect(code).toBe(0)
})
