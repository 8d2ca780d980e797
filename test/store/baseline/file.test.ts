import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { baselineText, readBaseline } from '../../../src/store/baseline/file.js'
import { baselinePath, safeName } from '../../../src/store/baseline/location.js'
import { portableProfile } from '../../../src/store/baseline/portable.js'
import { profileOf } from '../../support/made.js'
import { fixture, folder } from '../../support/run.js'

const stored = fixture('formats/baseline-v1.json')
const read = (text) => readBaseline(join(folder({ 'b.json': text }), 'b.json'))

test('version 1 is read, and written again with the same functions and calls', async () => {
  const baseline = await readBaseline(stored)
  expect(baseline.shape.functions.map(({ symbol }) => symbol)).toContain('parseRow')
  const [before, after] = [readFileSync(stored, 'utf8'), baselineText(baseline)].map((text) =>
    JSON.parse(text),
  )
  expect(after.functions).toEqual(before.functions)
  expect(after.calls.map((call) => call.slice(0, 2))).toEqual(before.calls.map((call) => call.slice(0, 2)))
})

test.each([
  ['a newer version', (text) => text.replace('"version": 1', '"version": 2'), /Upgrade hotdiff/],
  ['a cut-off file', (text) => text.slice(0, 300), /b\.json.*not valid JSON.*--update/],
  ['a negative cost', (text) => text.replace(/"cost": /, '"cost": -'), /"cost" must be/],
  ['a call of no function', (text) => text.replace(/\[0,"/, '[0,"x'), /not among its functions/],
  ['a call with no caller', (text) => text.replace(/\[0,"/, '[7,"'), /has no caller/],
  ['another kind of file', () => '[]', /not valid/],
])('%s gets a clear message', async (_, spoil, message) => {
  await expect(read(spoil(readFileSync(stored, 'utf8')))).rejects.toThrow(message)
})

test('no name leaves the folder, and no two share a file', () => {
  const name = fc
    .oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[aA./\\ -]{1,5}$/))
    .filter((text) => text.trim() !== '')
  const property = fc.property(name, name, (a, b) => {
    const [first, second] = [a, b].map((each) => baselinePath(each, { folder: '/base' }))
    expect(dirname(first)).toBe('/base')
    expect(first.toLowerCase() === second.toLowerCase()).toBe(a === b)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
  expect(safeName('parse-large')).toBe('parse-large')
  expect(safeName('nul')).not.toMatch(/^nul\b(?!-)/)
  expect(safeName('x'.repeat(999)).length).toBeLessThan(100)
})

test('paths outside the project lose what names a machine', () => {
  const profile = profileOf({ a: 1, b: 1, c: 1, d: 1 })
  const paths = [
    '/home/someone/lib.js',
    '../../.store/x@1/node_modules/x/i.js',
    'C:\\Users\\someone\\w.js',
    'src/own.js',
  ]
  profile.frames.forEach((frame, at) => (frame.dso = frame.file = paths[at]))
  expect(portableProfile(profile).frames.map(({ file }) => file)).toEqual([
    'lib.js',
    'node_modules/x/i.js',
    'w.js',
    'src/own.js',
  ])
})
