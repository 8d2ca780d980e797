import { expect, test } from 'vitest'
import { balanced, totalOf } from '../../src/explain/balance.js'
import { Constants } from '../../src/explain/constants.js'
import { Explainer } from '../../src/explain/explain.js'
import { gains } from '../../src/verdict/blame/blame.js'
import { comparisonOf, profileOf } from '../support/made.js'
import { folder } from '../support/run.js'

const files = (size: number) => ({
  'sizes.ts': `export const SIZE: number = ${size}\n`,
  'old.cjs': `const { SIZE: far } = require('./sizes')\nfunction required() { return far }\n`,
  'lib.ts': `import { SIZE } from './sizes.js'
const TAG = /a{${size}}/
const DOUBLE = 2 * SIZE
const table = { run() { return ${size} } }
function direct(text) { return TAG.test(text) }
const indirect = () => DOUBLE
function shadowed(TAG) { return TAG + table.run() + table.DOUBLE }
`,
})

test.each([
  ['lib.ts', 5, ['TAG lib.ts:2']],
  ['lib.ts', 6, ['SIZE sizes.ts:1']],
  ['lib.ts', 7, []],
  ['old.cjs', 2, ['SIZE sizes.ts:1']],
])('the function at %s:%i uses the edited %j', (file, line, expected) => {
  const found = new Constants({ base: folder(files(1)), head: folder(files(2)) }).usedAt(file, line)
  expect(found.map(({ name, file: home, lines }) => `${name} ${home}:${lines[0]}`)).toEqual(expected)
})

test.each([
  ['that is gone is removed', 'gone@app.js:1', { symbol: 'gone', removed: true, touched: true }],
  [
    'that is only no longer called is not edited',
    'idle@app.js:4',
    { symbol: 'idle', line: 1, touched: false },
  ],
])('a function %s', async (_, frame, expected) => {
  const [gone, idle, main] = ['gone', 'idle', 'main'].map(
    (name) => `function ${name}() {\n  ${name}Work()\n}\n`,
  )
  const roots = { base: folder({ 'app.js': gone + idle + main }), head: folder({ 'app.js': idle + main }) }
  const pairs = [1, 2, 3, 4].map(() => ({
    base: profileOf({ [frame]: 6e8, 'main@app.js:7': 4e8 }),
    head: profileOf({ 'main@app.js:4': 4e8 }),
  }))
  const findings = { pairs, ratio: 0.4, baseCost: 1e9, roots }
  expect(await new Explainer(findings).gains(gains(pairs, findings))).toMatchObject([expected])
})

test('suspects never come to more than the verdict', () => {
  const [suspect] = comparisonOf().suspects
  const parts = {
    suspects: [suspect, suspect, { ...suspect, partOf: 'parse' }],
    gains: [{ ...suspect, change: -0.02 }],
  }
  const { suspects, gains: saved } = balanced(parts, 1.1)
  expect(totalOf([...suspects, ...saved])).toBeCloseTo(0.1)
  expect(balanced(parts, 1.5)).toEqual(parts)
})
