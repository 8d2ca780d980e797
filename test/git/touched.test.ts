import { expect, test } from 'vitest'
import { markTouched } from '../../src/git/touched.js'
import type { Suspect } from '../../src/verdict/result.js'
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

test.for([
  ['a one-line function', '() => 1', '() => 2', [true, false, false]],
  ['a line after the parameters and a gap', 'return a', 'return -a', [false, true, false]],
  ['a deleted line', '  cache(a)\n', '', [false, true, false]],
  ['a brace on its own line', 'return 1', 'return 2', [false, false, true]],
  ['a line between functions', 'int plain', 'let x\nint plain', [false, false, false]],
  ['line endings', '\n', '\r\n', [false, false, false]],
] as const)('marks what was edited: %s', async ([, from, to, expected]) => {
  const after = BEFORE.replaceAll(from, to)
  const suspects = ['short', 'long', 'plain'].map(
    (symbol) =>
      ({ file: 'a.js', line: after.split('\n').findIndex((text) => text.includes(symbol)) + 1 }) as Suspect,
  )
  await markTouched(suspects, folder({ 'a.js': BEFORE }), folder({ 'a.js': after }))
  expect(suspects.map(({ touched }) => touched)).toEqual(expected)
})

test('a new file is touched, and code with no source is not marked', async () => {
  const suspects = [{ file: 'a.js', line: 1 }, { file: 'node:fs', line: 1 }, {}] as Suspect[]
  await markTouched(suspects, folder(), folder({ 'a.js': BEFORE }))
  expect(suspects.map(({ touched }) => touched)).toEqual([true, undefined, undefined])
})
