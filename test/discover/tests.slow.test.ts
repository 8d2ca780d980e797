import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folder } from '../support/run.js'
import { LIB, logged, project } from './support.js'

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

test('tests that cannot be measured are left out, which fails a run only under --strict', async () => {
  const { write, compare } = await project(`let runs = 0, known
    test('outer', async (t) => { await t.test('once', () => { assert.equal(runs++, 0); lib.unused() }) })
    test('caches', () => void (known ??= lib.unused()))
    describe('together', { concurrency: 2 }, () => test('one', () => void lib.unused()))`)
  write({ 'lib.js': LIB.replace('return 1', 'return 2') })
  const { code, codes, reasons } = await compare()
  expect(codes).toEqual({
    'a.test.js > outer > once': 'unrepeatable',
    'a.test.js > caches': 'unrepeatable',
    'a.test.js > together > one': 'concurrent',
  })
  expect(reasons['a.test.js > caches']).toContain('does other work when it is repeated')
  expect(code).toBe(0)
  expect((await compare('--strict')).code).toBe(3)
})
