import { expect, test } from 'vitest'
import { Edits } from '../../src/explain/edits.js'
import { excerptOf, grownLines } from '../../src/explain/lines.js'
import type { Frame } from '../../src/profile/model.js'
import { describeAnonymous } from '../../src/symbols/function-text.js'
import { folder } from '../support/run.js'

const BEFORE = `const short = () => 1
function long(
  a,
) {
  cache(a)

  return a
}
int plain(void)
{
  return 1;
}
`

const frameAt = (line: number): Frame => ({ symbol: 'f', kind: 'js', dso: 'a.js', file: 'a.js', line })
const editOf = async (before: string, after: string) =>
  (await new Edits({ base: folder({ 'a.js': before }), head: folder({ 'a.js': after }) }).of('a.js'))!

test.for([
  ['a one-line function', '() => 1', '() => 2', [true, false, false]],
  ['a line after the parameters and a gap', 'return a', 'return -a', [false, true, false]],
  ['a deleted line', '  cache(a)\n', '', [false, true, false]],
  ['a brace on its own line', 'return 1', 'return 2', [false, false, true]],
  ['a line between functions', 'int plain', 'let x\nint plain', [false, false, false]],
  ['line endings', '\n', '\r\n', [false, false, false]],
] as const)('marks what was edited: %s', async ([, from, to, expected]) => {
  const after = BEFORE.replaceAll(from, to)
  const edit = await editOf(BEFORE, after)
  const touched = ['short', 'long', 'plain'].map((symbol) =>
    edit.touches(frameAt(after.split('\n').findIndex((text) => text.includes(symbol)) + 1)),
  )
  expect(touched).toEqual(expected)
})

test('a new file is touched, and nothing is said of code with no source or no other side', async () => {
  const head = folder({ 'a.js': BEFORE })
  const edits = new Edits({ base: folder(), head })
  expect((await edits.of('a.js'))!.touches(frameAt(1))).toBe(true)
  expect(await edits.of('node:fs')).toBeUndefined()
  expect((await new Edits({ base: head, head }).of('a.js'))!.touches(frameAt(1))).toBeUndefined()
})

test('a line is charged what it gained, wherever the edit moved it or whatever it replaced', async () => {
  const edit = await editOf(
    'function f() {\n  hot()\n  old()\n}',
    'function f() {\n  added()\n  hot()\n  fresh()\n}',
  )
  const shares = {
    base: new Map([
      [2, 0.8],
      [3, 0.2],
    ]),
    head: new Map([
      [2, 0.25],
      [3, 0.5],
      [4, 0.25],
    ]),
  }
  expect(grownLines({ base: 100, head: 160, change: 0.3 }, shares, 'a.js', edit)).toEqual([
    { file: 'a.js', line: 2, change: expect.closeTo(0.2) },
    { file: 'a.js', line: 4, change: expect.closeTo(0.1) },
  ])
})

test('the diff of a long function keeps its header, the grown line and the edit', async () => {
  const body = Array.from({ length: 200 }, (_, at) => `  step(${at})\n`).join('')
  const before = `function f() {\n${body}}`
  const edit = await editOf(before, before.replace('step(20)', 'leap(20)'))
  const shown = excerptOf(edit.rowsOf(frameAt(1)), [152]).map(({ mark, text }) => mark + text.trim())
  expect(shown.length).toBeLessThanOrEqual(14)
  expect(shown).toEqual(expect.arrayContaining([' function f() {', '-step(20)', '+leap(20)', ' step(150)']))
})

test.for([
  ['function names(list) {\n  return list.filter(¦(name) => name)\n}', 'callback of filter', 'names'],
  ['const total = (rows) => rows.reduce(¦(sum, row) => sum + row, 0)', 'callback of reduce', 'total'],
  [
    'class A {\n  async load(id: string): Promise<Row> {\n    if (id) {\n      return new Promise(¦(done) => {',
    'callback of new Promise',
    'load',
  ],
  ['app.get(\n  "/", auth(), {a: 1},\n  function ¦(request) {', 'callback of get', undefined],
  ['rows.map((¦row) => row)', 'callback of map', undefined],
  ['export function make() {\n  return ¦() => 1', 'function', 'make'],
  ['¦use(strict)', 'top level of a.js', undefined],
])('a function with no name is placed: %j', ([marked, role, within]) => {
  const lines = marked!.split('\n')
  const line = lines.findIndex((text) => text.includes('¦')) + 1
  const frame = { ...frameAt(line), symbol: '(anonymous)', column: lines[line - 1].indexOf('¦') + 1 }
  expect(describeAnonymous(frame, marked!.replace('¦', '').split('\n'))).toEqual({ role, within })
})
