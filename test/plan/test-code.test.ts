import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parse } from '../../src/plan/code/syntax.js'
import { TestCode } from '../../src/plan/code/test-code.js'

const FILE = `import { parse, format } from './lib'
const SIZE = 100, OTHER = 5
const rows = [1, 2]
function input() { return 'a'.repeat(SIZE) }
describe('lib', () => {
  let text
  beforeEach(() => { text = input() })
  it('parses', () => parse(text))
  it('formats', () => format(OTHER))
  it.each(rows)('takes %i', (row) => format(row))
  for (const row of rows) it(row.title, () => format(row))
  check('by a helper', 7)
})
describe('more', () => { beforeEach(() => reset(1)); it('resets', () => {}) })`

const codeOf = (text: string, titles: string[]) =>
  new TestCode(parse(text, { typed: true })!, new Set(['by a helper'])).of(titles)
const edits = (from: string, to: string, title = 'parses') => {
  expect(FILE).toContain(from)
  return codeOf(FILE, ['lib', title]) !== codeOf(FILE.replace(from, to), ['lib', title])
}

test.for([
  ['its body', 'parse(text)', 'parse(text + text)'],
  ['its hook', 'text = input()', 'text = input() + input()'],
  ['a hook that is removed', 'beforeEach(() => { text = input() })', ''],
  ['a helper of its hook', "'a'.repeat", "'ab'.repeat"],
  ['a constant of that helper', 'SIZE = 100', 'SIZE = 200'],
  ['where its import leads', './lib', './old'],
  ['a mock', 'const rows', "vi.mock('./lib', () => ({})); const rows"],
])('a test is edited with %s', ([, from, to]) => expect(edits(from, to)).toBe(true))

test.for([
  ['a comment or a type', 'let text', '// Set anew.\nlet text: string'],
  ['another test', 'format(OTHER)', 'format(OTHER + 1)'],
  ["another test's constant", 'OTHER = 5', 'OTHER = 6'],
  [
    'a new test with a new import',
    "{ parse, format } from './lib'",
    "{ parse, tidy, format } from './lib'\nit('tidies', () => tidy())",
  ],
  ['a new test that is skipped', '  let text', "  it.skip('waits', () => {}); it.todo('later')\n  let text"],
  ['the rows of other tests', '[1, 2]', '[1, 2, 3]'],
  ['a test that a helper declares', "helper', 7", "helper', 8"],
  ["another suite's hook", 'reset(1)', 'reset(2)'],
])('a test is not edited with %s', ([, from, to]) => expect(edits(from, to)).toBe(false))

test('a test of a table, or with a title that is worked out, is edited with its rows', () => {
  expect(edits('[1, 2]', '[1, 20]', 'takes 1')).toBe(true)
  expect(edits('[1, 2]', '[1, 20]', 'row one')).toBe(true)
  expect(edits('SIZE = 100', 'SIZE = 100, MORE = 1', 'takes 1')).toBe(false)
})

test('any title finds its own test, and no other', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (title) => {
      const file = (own: number, other: number) =>
        `it(${JSON.stringify(title)}, () => f(${own})); it(${JSON.stringify(`${title}!`)}, () => f(${other}))`
      expect(codeOf(file(1, 2), [title])).toBe(codeOf(file(1, 3), [title]))
      expect(codeOf(file(1, 2), [title])).not.toBe(codeOf(file(3, 2), [title]))
    }),
    { seed: 1, numRuns: 200 },
  )
})
