import { stripVTControlCharacters } from 'node:util'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { screen } from '../../../src/cli/tui/screen.js'
import { initialState, press, visibleRows, withPage } from '../../../src/cli/tui/state.js'
import { profileOf } from '../../support/made.js'

const profile = profileOf({
  'main;parse;lex@lib.js': 50,
  'main;parse;parse': 20,
  'main;print;lex@lib.js': 5,
  'main;print': 25,
})
const start = initialState(profile, { children: true, order: 'caller' })
const after = (...keys: string[]) => keys.reduce((state, key) => press(state, key, 10), start)
const rows = (...keys: string[]) =>
  visibleRows(after(...keys)).map(({ depth, frame, cost }) => `${' '.repeat(depth)}${frame.symbol} ${cost}`)

test('opens into callees or callers, counting recursion once', () => {
  expect(rows()).toEqual(['main 100', 'parse 70', 'lex 55', 'print 30'])
  expect(rows('j', 'return')).toEqual(['main 100', 'parse 70', ' lex 50', ' parse 20', 'lex 55', 'print 30'])
  expect(rows('c', 'right')).toEqual(['lex 55', ' parse 50', ' print 5', 'print 25', 'parse 20'])
  expect(rows('E').slice(0, 3)).toEqual(['main 100', ' parse 70', '  lex 50'])
  expect(rows('E', 'C')).toEqual(rows())
})

test('zooms, searches, and comes back to the same row', () => {
  expect(rows('end', 'z')).toEqual(['main 30', 'print 30', 'lex 5'])
  expect(rows('j', 'j', 'd')).toEqual(['main 55', 'lex 55', 'parse 50', 'print 5'])
  expect(after('end', 'z', 'escape')).toMatchObject({ cursor: 3, zooms: [] })
  expect(rows('/', 'P', 'r', 'q', 'backspace', 'return')).toEqual(['print 30'])
  expect(after(...'/par', 'return', 'a').request).toMatchObject({ annotate: { symbol: 'parse' } })
})

test('Tab visits annotated lines from the hottest down', () => {
  const state = withPage(
    start,
    [0, 10, 60, 30].map((percent) => ({ text: '', percent })),
    10,
  )
  expect([state.page!.cursor, press(state, 'tab', 10).page!.cursor]).toEqual([2, 3])
})

test('whatever is typed, the screen is exactly the size of the window', () => {
  const key = fc.constantFrom(...'jkEC+iczdt/?x', 'left', 'right', 'return', 'escape', 'end', 'pageup', 'tab')
  fc.assert(
    fc.property(
      fc.array(key, { size: 'medium' }),
      fc.integer({ min: 1, max: 90 }),
      fc.integer({ min: 1, max: 12 }),
      (keys, columns, height) => {
        const lines = screen(after(...keys), {
          name: 'a\x1b[2J\n',
          columns,
          rows: height,
          color: true,
          settings: {},
        })
        expect(lines.map((line) => stripVTControlCharacters(line).length)).toEqual(
          Array(height).fill(columns),
        )
      },
    ),
    { seed: 1 },
  )
})
