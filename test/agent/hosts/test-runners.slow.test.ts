import { expect, test } from 'vitest'
import { needNode } from '../../support/needs.js'
import { discover, hottestIn, pairOf, SAMPLED } from '../../run/support.js'
import { twoSides } from '../../support/packages.js'
import { suiteRepo } from '../../support/suites.js'

const LIB = `const spin = (rounds) => { let sum = 1; for (let at = 0; at < rounds; at++) sum = (sum * 31 + at) % 1000003; return sum }
function parse(size) { return spin(size * 1) }
function format(size) { return spin(size) }
function take(queue) { return spin(4_000_000) && queue.pop() }
const cache = new Map()
function lookUp(key) { if (!cache.has(key)) cache.set(key, spin(5_000_000)); return cache.get(key) }
`
const EXPORTED = '{ parse, format, take, lookUp }'

/** `later` selects the head's version. `done` is the parameter list of a test with a callback, if the runner has those. */
const suite = (head: string, done: string | undefined, more: string, later: boolean) => `${head}
const queue = [1]
let [state, size] = ['', 0]
describe('lib', () => {
  beforeEach(() => { assert.equal(state, ''); state = 'fresh'; size = 20_000; lib.format(400_000) })
  afterEach(() => { state = '' })
  describe('inner', () => {
    beforeEach(async () => { await null; state += ' inner' })
    it('parses', async () => { assert.equal(state, 'fresh inner'); state = 'used'; await null; assert.ok(lib.parse(2 * size)); ${more} })
  })
  it('calls back', ${done ? `${done} => { lib.parse(size); queueMicrotask(done) }` : '() => void lib.parse(size)'})
  ${later ? "it('is new', () => void lib.parse(90_000))" : "it('is gone', () => {})"}
  for (const at of [1, 2, 3]) it(\`formats \${at}\`, () => void (lib.format(50_000) + lib.parse(1)))
  it('takes', () => assert.ok(lib.take(queue)))
  it('looks up', () => void lib.lookUp('a'))
  it('is edited', () => void lib.parse(${later ? 50_000 : 5000}))
  it('fails', () => { throw new Error('no luck') })
  it.skip('is skipped', () => {})
})`

const CJS = "const assert = require('node:assert'); const lib = require('../lib.js')"
const ESM = "import assert from 'node:assert'; import * as lib from '../lib.js'"
const NAMES = '{ afterEach, beforeEach, describe, it }'
const SNAPSHOT = 'expect.assertions(1); expect(size).toMatchInlineSnapshot(`20000`)'
const nodeTest = {
  script: 'node --test test/a.test.js',
  head: `${CJS}; const ${NAMES} = require('node:test')`,
  done: '(_, done)',
  joint: ' > ',
}
const mocha = { script: 'mocha --bail --parallel', head: CJS, done: '(done)', joint: ' ' }
const jest = { script: 'jest --coverage', head: CJS, done: '(done)', joint: ' ', more: SNAPSHOT }
const vitest = {
  script: 'vitest --pool threads',
  head: `${ESM}; import { expect } from 'vitest'; import ${NAMES} from 'vitest'`,
  joint: ' > ',
  more: SNAPSHOT,
}
const NATIVE = {
  'vitest.config.mjs': 'export default { test: { experimental: { viteModuleRunner: false } } }',
}

const JEST = [
  'jest@30.5.2',
  'jest-environment-jsdom@30',
  '@babel/preset-react@7',
  '@babel/plugin-transform-modules-commonjs@7',
  'react@18.3.1',
  'react-dom@18.3.1',
]

const RUNNERS = {
  'node:test': nodeTest,
  'node:test on Node 24': { ...nodeTest, node: 24 },
  'Mocha under nyc': {
    ...mocha,
    script: `nyc --check-coverage ${mocha.script}`,
    packages: ['mocha@11.7.5', 'nyc@17.1.0'],
  },
  'Jest 30': { ...jest, packages: JEST },
  "vitest 5 with Node's own loader": {
    ...vitest,
    packages: ['vitest@5.1.2', 'vite@8'],
    node: 24,
    files: NATIVE,
  },
}

test.for(Object.entries(RUNNERS))(
  '%s: the tests that spend their time in an edit are repeated',
  async ([, runner], context) => {
    const { script, head, done, joint, more = '', packages, node, files } = runner
    const lib = `${LIB}${head.startsWith('import') ? 'export' : 'module.exports ='} ${EXPORTED}`
    const { write, compare } = await suiteRepo(
      script,
      { 'lib.js': lib, 'test/a.test.js': suite(head, done, more, false), ...files },
      packages,
      node && needNode(context, node),
    )
    write({
      'lib.js': lib
        .replace('size * 1', 'size * 40')
        .replace('4_000_000', '4_000_001')
        .replace('5_000_000', '5_000_001'),
      'test/a.test.js': suite(head, done, more, true),
    })
    const named = (...titles: string[]) => `test/a.test.js > ${['lib', ...titles].join(joint)}`

    const { measured, ratios, codes, reasons, added, removed, stderr } = await compare()
    expect(ratios[named('inner', 'parses')], stderr + JSON.stringify(reasons)).toBeGreaterThan(3)
    // Its hooks take twenty times as long as its body, and would leave a ratio under 3.
    expect(ratios[named('calls back')]).toBeGreaterThan(6)
    expect(codes).toMatchObject({ [named('is edited')]: 'edited', [named('fails')]: 'failed' })
    expect(reasons[named('fails')]).toBe('It fails in the old code and the new: no luck')
    const repeated = measured.filter(({ perCall }) => perCall).map(({ name }) => name)
    expect(repeated).toEqual(expect.arrayContaining([named('inner', 'parses'), named('calls back')]))
    expect(codes[named('formats 1')] ?? codes[named('formats 2')] ?? codes[named('formats 3')]).toBe(
      'not-chosen',
    )
    // 'takes' fails when it is repeated, and 'looks up' finds its result cached.
    const once = measured.filter(({ perCall }) => !perCall).map(({ name }) => name)
    expect(once).toEqual(expect.arrayContaining([named('takes'), named('looks up')]))
    expect([added, removed]).toEqual([[named('is new')], [named('is gone')]])
  },
)

test('under babel-jest and jsdom, a React component is profiled at the line where it is written', async () => {
  const row = `import { memo } from 'react'

export const Row = memo(function Row({ size }) {
  let sum = 0
  for (let at = 0; at < size; at++) sum = (sum * 31 + at) % 1000003
  return <b>{sum}</b>
})
`
  const babel = {
    presets: [['@babel/preset-react', { runtime: 'automatic' }]],
    plugins: ['@babel/plugin-transform-modules-commonjs'],
  }
  const { head } = await twoSides(JEST, {
    '.babelrc': JSON.stringify(babel),
    'row.jsx': row,
    'row.test.jsx': `import { flushSync } from 'react-dom'; import { createRoot } from 'react-dom/client'; import { Row } from './row'
      test('renders', () => flushSync(() => createRoot(document.createElement('div')).render(<Row size={3_000_000} />)))`,
  })
  // With one folder for both sides, Babel compiles each file only once.
  const { cases } = await discover({ base: head, head }, 'jest --env jsdom')
  expect(cases).toMatchObject([{ id: 'row.test.jsx > renders', harness: 'Jest 30.5.2' }])
  const { profile } = (await pairOf(cases[0], SAMPLED)).head
  expect(hottestIn(profile)).toMatchObject({ symbol: 'Row', file: 'row.jsx', line: 3 })
})
