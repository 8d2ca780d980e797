import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { readResults, resultsJson } from '../../../src/store/results/file.js'
import { mergeResultFiles } from '../../../src/store/results/merge.js'
import { comparisonOf, profileOf, SAME } from '../../support/made.js'
import { fixture, folder, hotdiff } from '../../support/run.js'

const profiles = {
  base: profileOf({ 'main;parse': 5 }, { operations: 2 }),
  head: profileOf({ 'main;parse': 9 }, { operations: 3 }),
}
const shard = (index: number, count: number, name = `b${index}`) =>
  resultsJson({
    results: [comparisonOf({ name, profiles, ...(index === 2 ? {} : SAME) })],
    shard: { index, count },
  })
const read = (text: string) => readResults(join(folder({ 'r.json': text }), 'r.json'))

test('shards become one verdict, one page with flame graphs, and one file', async () => {
  const empty = await resultsJson({ results: [], shard: { index: 3, count: 3 } })
  const cwd = folder({ a: await shard(1, 3), b: await shard(2, 3), c: empty })
  const { code, stdout } = await hotdiff('merge c b a --format json --html r.html --json r.json'.split(' '), {
    cwd,
  })
  expect(code).toBe(1)
  expect(JSON.parse(stdout)).toEqual({
    results: [comparisonOf({ name: 'b1', ...SAME }), comparisonOf({ name: 'b2' })],
  })
  expect(readFileSync(join(cwd, 'r.html'), 'utf8').match(/application\/octet-stream/g)).toHaveLength(2)
  const { results } = await readResults(join(cwd, 'r.json'))
  expect(report(results[1].profiles!.head).rows).toEqual(report(profiles.head).rows)
  expect((await read(stdout)).results).toEqual(results)
})

test.each([
  [
    [
      [1, 3],
      [3, 3],
    ],
    /Shard 2\/3 is missing/,
  ],
  [[[1, 1e9]], /Shards 2\/1000000000, .* and more are missing/],
  [
    [
      [1, 2],
      [2, 2],
      [1, 2],
    ],
    /Shard 1\/2 was given twice/,
  ],
  [
    [
      [1, 2],
      [2, 3],
    ],
    /is shard 2\/3, which does not fit/,
  ],
  [
    [
      [1, 2, 'x'],
      [2, 2, 'x'],
    ],
    /"x" is in both/,
  ],
] as [[number, number, string?][], RegExp][])('%j is refused', async (parts, message) => {
  const texts = await Promise.all(parts.map((part) => shard(...part)))
  const path = folder(Object.fromEntries(texts.entries()))
  await expect(mergeResultFiles(texts.map((_, at) => join(path, String(at))))).rejects.toThrow(message)
})

test('the stacks in a file are bounded, and keep their self costs', async () => {
  const stackOf = (at: number) => [...Math.imul(at, 2654435761).toString(16)].join(';')
  const big = profileOf(
    Object.fromEntries(Array.from({ length: 12_000 }, (_, at) => [stackOf(at), 1 + (at % 97)])),
  )
  const text = await resultsJson({ results: [comparisonOf({ profiles: { base: big, head: big } })] })
  expect(text.length).toBeLessThan(500_000)
  const { head } = (await read(text)).results[0].profiles!
  expect(big.stacks.frame.length).toBeGreaterThan(40_000)
  expect(head.stacks.frame.length).toBeLessThanOrEqual(20_000)
  const selves = (profile: typeof big) =>
    report(profile, { children: false }).rows.map((row) => [row.symbol, row.self])
  expect(selves(head)).toEqual(selves(big))
})

test('damaged and newer files get a clear message', async () => {
  const text = await shard(1, 1)
  await expect(read(text.replace('"version": 1', '"version": 2'))).rejects.toThrow(/newer hotdiff/)
  await expect(read(text.replace('"same"', '"fine"'))).rejects.toThrow(/verdict" must be one of/)
  await expect(read(text.replace(/("recording": ".*).{40}"/, '$1"'))).rejects.toThrow(
    /"stacks" field of "b1"/,
  )
  await expect(read('null')).rejects.toThrow(/must be of type object/)
})

test('version 1 stays readable', async () => {
  const { results, shard: part } = await readResults(fixture('formats/results-v1.json'))
  expect([results[0].name, results[0].ratio, part]).toEqual(['parse', 1.1, { index: 1, count: 1 }])
  expect(report(results[0].profiles!.head).rows[0]).toMatchObject({ symbol: 'parseRow', self: 29.5e6 })
})

test('added, removed and interrupted are kept, and an interrupted shard is refused', async () => {
  const result = comparisonOf({ ...SAME, method: 'sliced', metric: 'printed', perCall: true, harness: 'x 1' })
  const cwd = folder({
    a: await resultsJson({ results: [result], added: ['new'], interrupted: true }),
    b: await resultsJson({ results: [], added: ['new'], removed: ['old'] }),
    c: await resultsJson({ results: [result], shard: { index: 1, count: 1 }, interrupted: true }),
  })
  const { code, stdout } = await hotdiff('merge a b --strict --format json'.split(' '), { cwd })
  expect([code, JSON.parse(stdout)]).toEqual([
    3,
    { results: [result], added: ['new'], removed: ['old'], interrupted: true },
  ])
  await expect(mergeResultFiles([join(cwd, 'c')])).rejects.toThrow(/interrupted/)
})

test('a function is unmeasured only if no shard ran it', async () => {
  const edited = (symbol: string) => ({ symbol, file: 'a.js', line: 3 })
  const merged = async (...lists: (string[] | undefined)[]) => {
    const count = lists.length + 1
    const files: Record<string, string> = {
      idle: await resultsJson({ results: [], shard: { index: count, count } }),
    }
    for (const [at, list] of lists.entries()) {
      const results = [comparisonOf({ name: `b${at}` })]
      files[at] = await resultsJson({
        results,
        unmeasured: list?.map(edited),
        shard: { index: at + 1, count },
      })
    }
    const cwd = folder(files)
    return (await mergeResultFiles(Object.keys(files).map((name) => join(cwd, name)))).unmeasured
  }
  expect(await merged(['f', 'g'], ['g', 'h'])).toEqual([edited('g')])
  expect(await merged(['f'], undefined)).toBeUndefined()
})

test('the tests that were left out are kept through a file and a merge', async () => {
  const leftOut = ['a', 'b'].map((name) => ({
    name,
    reason: 'edited',
    message: 'The test itself was edited.',
  }))
  const cwd = folder({
    a: await resultsJson({ results: [], leftOut: [leftOut[0]] }),
    b: await resultsJson({ results: [], leftOut: [leftOut[1]] }),
  })
  expect(await mergeResultFiles([join(cwd, 'a'), join(cwd, 'b')])).toEqual({ results: [], leftOut })
})

test('a file without a basis gets it from the method', async () => {
  const results = (['sliced', 'baseline'] as const).map((method) => ({
    ...comparisonOf({ method }),
    basis: undefined,
  }))
  const opened = await read(JSON.stringify({ version: 1, results }))
  expect(opened.results.map(({ basis }) => basis)).toEqual(['measured', 'stored'])
})
