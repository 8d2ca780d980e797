import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folder } from '../support/run.js'
import { suiteRepo } from '../support/suites.js'
import { file, LIB, logged, project } from './support.js'

test('a change to comments and prose runs the base only once, and an edited function that no test runs is listed', async () => {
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

test('a test that the change breaks is an error, and a test that it fixes is only listed', async () => {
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
