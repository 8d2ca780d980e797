import fc from 'fast-check'
import { expect, test } from 'vitest'
import { findFirstBad } from '../../src/gate/search.js'

test('the search never loses the culprit, whatever the merges and whichever commits cannot be judged', async () => {
  const commits = fc.array(fc.record({ merge: fc.nat(), fork: fc.boolean(), unknown: fc.boolean() }), {
    minLength: 1,
    maxLength: 30,
  })
  const property = fc.asyncProperty(commits, fc.nat(), fc.boolean(), async (history, pick, skips) => {
    const last = history.length - 1
    // Commit 0 is the newest. It merges every other, so that all are its ancestors.
    const parents = new Map(
      history.map(({ merge, fork }, at) => {
        const older = at === 0 ? [...history.keys()].slice(1) : [at + (fork ? 2 : 1), at + 1 + (merge % 9)]
        return [String(at), older.filter((parent) => parent <= last).map(String)]
      }),
    )
    const culprit = pick % history.length
    const bad = new Set([String(culprit)])
    for (let at = culprit - 1; at >= 0; at--)
      if (parents.get(String(at))!.some((id) => bad.has(id))) bad.add(String(at))
    const found = await findFirstBad(parents, async (id) =>
      skips && history[Number(id)].unknown ? 'unknown' : bad.has(id) ? 'bad' : 'good',
    )
    expect(found).toContain(String(culprit))
    expect(found.slice(1).filter((id) => !skips || !history[Number(id)].unknown)).toEqual([])
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

test('halves a straight history at each step', async () => {
  let steps = 0
  const parents = new Map(Array.from({ length: 1024 }, (_, at) => [String(at), [String(at + 1)]]))
  const found = await findFirstBad(parents, async (id) => (steps++, Number(id) <= 700 ? 'bad' : 'good'))
  expect([found, steps]).toEqual([['700'], 10])
})
