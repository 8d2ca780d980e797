import { expect, test } from 'vitest'
import { evaluate } from '../../support/work.js'

const IMPORTS = `const { pbkdf2, pbkdf2Sync } = await import('node:crypto'), fs = await import('node:fs')
  const { gzip, gzipSync } = await import('node:zlib'), { Readable } = await import('node:stream')
  const later = async () => { await 0; await 0; first(500) }\n`

/** What each function's assertion says, by the function's source. */
async function outcomesOf(functions: string[], assertion: string) {
  return evaluate(`${IMPORTS} const outcomes = {}
    for (const fn of [${functions.join(', ')}]) outcomes[fn] = await failure(${assertion})
    return outcomes`)
}

const each = (functions: string[], outcome) => Object.fromEntries(functions.map((fn) => [fn, outcome]))
const REFUSED = expect.stringMatching(/returns before it is done.*Return a promise/)

test('work that outlives the call is refused, whatever carries it', async () => {
  const functions = [
    `() => { pbkdf2('a', 'b', 2000, 32, 'sha256', () => {}) }`,
    `() => { fs.readFile('main.mjs', () => {}) }`,
    `() => { fs.promises.stat('.') }`,
    `() => { gzip('text', () => {}) }`,
    `() => { setTimeout(first, 1, 100) }`,
    `() => { setImmediate(first, 100) }`,
    `async () => { await 0; setImmediate(first, 100) }`,
    `() => { process.nextTick(first, 500) }`,
    `() => { later() }`,
    `() => { Readable.from([500, 500]).on('data', first) }`,
  ]
  expect(await outcomesOf(functions, `asserts.assertMatchesProfile(fn, 'name')`)).toEqual(
    each(functions, REFUSED),
  )
})

test.for([
  `asserts.assertSpends(fn, { in: 'first', atMost: 1 })`,
  `asserts.assertAllocatesAtMost(fn, '1 MB')`,
  `asserts.assertScalesAtMost(fn, 'n', { sizes: [1, 10, 100] })`,
  `hotdiff.compare(() => first(1), fn)`,
])('%s refuses it too', async (assertion) => {
  const functions = [`() => { setImmediate(first, 100) }`, `() => { later() }`]
  expect(await outcomesOf(functions, assertion)).toEqual(each(functions, REFUSED))
})

test('awaited work, deadlines, debounced timers and what set-up starts are allowed', async () => {
  const functions = [
    `() => new Promise((done) => pbkdf2('a', 'b', 200, 32, 'sha256', done))`,
    `() => fs.promises.readFile('main.mjs')`,
    `() => later()`,
    `() => pbkdf2Sync('a', 'b', 200, 32, 'sha256')`,
    `() => gzipSync('text')`,
    `() => { setTimeout(() => {}, 60_000).unref(); first(50) }`,
    `() => { clearTimeout(globalThis.timer); globalThis.timer = setTimeout(() => {}, 5); first(50) }`,
    `() => { process.nextTick(() => {}); first(50) }`,
  ]
  const limit = (options = '') => `asserts.assertAllocatesAtMost(fn, '1 GB', { budget: 100, ${options} })`
  expect(await outcomesOf(functions, limit())).toEqual(each(functions, 'passed'))
  const setup = 'setup: () => void setImmediate(() => {})'
  expect(await outcomesOf(['() => first(50)'], limit(setup))).toEqual({ '() => first(50)': 'passed' })
})
