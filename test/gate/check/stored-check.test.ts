import { expect, test } from 'vitest'
import { resultsHtml } from '../../../reporters/html/pages.js'
import { resultsMarkdown } from '../../../reporters/markdown/verdicts.js'
import { resultsText } from '../../../reporters/text/verdicts.js'
import { lookAtStored, measure as measureRuns } from '../../../src/gate/check/stored-check.js'
import { thisMachine } from '../../../src/store/baseline/machine.js'
import { decide } from '../../../src/verdict/stored/decide.js'
import { comparisonOf } from '../../support/made.js'
import { day, PROGRAM, runsOfDay, scaled, seeded } from '../../verdict/stored/days.js'

const SAMPLES = { check: 75, confirm: 300, topUp: 150 }

/** Checks of a function on other days than its baseline's. `costsAt` gives its costs in each measurement. */
async function checks(count, costsAt, { quick = false, samples = SAMPLES, hasTime = true, drift = 1 } = {}) {
  const normal = seeded(2024)
  const results = []
  while (results.length < count) {
    const shape = day(normal, PROGRAM, { samples: 300, drift })
    const baseline = { name: 'work', workload: 'function', machine: thisMachine(), shape }
    const purposes = []
    // The measurements of one check share the day's luck.
    const seed = 1 + Math.floor(1e8 * Math.abs(normal()))
    const measure = async (purpose) => {
      purposes.push(purpose)
      return runsOfDay(seeded(seed), costsAt(purpose), { samples: samples[purpose], drift })
    }
    const source = { label: 'work', identity: 'function', measure, hasTime: () => hasTime }
    results.push({ ...decide({ look: await lookAtStored(baseline, source, {}, quick) }), purposes })
  }
  return results
}
const count = (results, holds) => results.filter(holds).length
const slower = ({ verdict }) => verdict === 'slower'

test('unchanged code fails at most 1 time in 100, and a quick check seldom measures twice', async () => {
  const [quick, thorough] = [
    await checks(200, () => PROGRAM, { quick: true }),
    await checks(200, () => PROGRAM),
  ]
  expect(count(quick, slower)).toBeLessThanOrEqual(1)
  expect(count(thorough, slower)).toBeLessThanOrEqual(2)
  expect(count(quick, ({ purposes }) => purposes.length > 1)).toBeLessThanOrEqual(4)
})

test('a function of 15% that doubles is named, and a run that triples is caught', async () => {
  const doubled = await checks(100, () => scaled(2, /read/))
  expect(count(doubled, (each) => slower(each) && each.suspects[0].symbol === 'read')).toBeGreaterThan(90)
  expect(count(await checks(50, () => scaled(3), { quick: true }), slower)).toBe(50)
})

test('a pass does not rule out the slowdown that it missed', async () => {
  const passes = (await checks(100, () => scaled(1.3))).filter(({ verdict }) => verdict === 'same')
  expect(passes.length).toBeGreaterThan(75)
  expect(count(passes, ({ interval }) => interval[1] < 1.3)).toBeLessThanOrEqual(1)
})

test('a first measurement never fails a check by itself', async () => {
  const coldAtFirst = (purpose) => scaled(purpose === 'check' ? 4 : 1)
  expect(await checks(1, coldAtFirst, { drift: 0 })).toMatchObject([
    { verdict: 'same', purposes: ['check', 'confirm'] },
  ])
  expect(await checks(1, coldAtFirst, { drift: 0, hasTime: false })).toMatchObject([
    { verdict: 'inconclusive', purposes: ['check'], warnings: [{ code: 'unconfirmed' }] },
  ])
})

test('a slowdown that could not be confirmed counts only against code that may have changed', async () => {
  const [{ warnings: _, ...numbers }] = await checks(1, () => scaled(12), { drift: 0 })
  const look = { numbers: { ...numbers, warnings: [] }, isConfirmed: false }
  expect(decide({ look }).warnings).toMatchObject([
    { code: 'unconfirmed', message: expect.stringMatching(/looked [\d,]+% slower/) },
  ])
  expect(decide({ look, isSameCode: true }).warnings).toMatchObject([{ code: 'cold' }])
})

test('a measurement with too few samples is topped up', async () => {
  const [result] = await checks(1, () => PROGRAM, {
    quick: true,
    drift: 0,
    samples: { ...SAMPLES, check: 5 },
  })
  expect(result).toMatchObject({ verdict: 'same', purposes: ['check', 'topUp'] })
})

test.for([
  [true, ['store', 'topUp']],
  [false, ['store']],
] as const)(
  'a baseline with a disturbed run takes more runs if it has time: %s',
  async ([hasTime, expected]) => {
    const normal = seeded(7)
    const runsAt = (factor) => runsOfDay(normal, scaled(factor), { samples: 300, drift: 0 })
    const purposes = []
    const measure = async (purpose) => {
      purposes.push(purpose)
      return purpose === 'store' ? [runsAt(3)[0], ...runsAt(1).slice(0, 2)] : runsAt(1)
    }
    await measureRuns({ measure, hasTime: () => hasTime }, 'store', 'cpu', {})
    expect(purposes).toEqual(expected)
  },
)

test('a noisy baseline that was written is reported as written', async () => {
  const noisy = comparisonOf({
    method: 'baseline',
    baseline: 'created',
    verdict: 'inconclusive',
    ratio: 1,
    interval: [1 / 3, 3],
    suspects: [],
  })
  for (const render of [resultsText, resultsMarkdown, resultsHtml]) {
    for (const results of [[noisy], [noisy, comparisonOf({ name: 'other' })]]) {
      const text = await render({ results })
      expect(text).toMatch(/has a new baseline|baseline created/)
      expect(text).not.toMatch(/not judged/i)
    }
  }
})

test('every reporter calls a tolerance a tolerance, and says what was ruled out', async () => {
  const stored = comparisonOf({
    method: 'baseline',
    verdict: 'same',
    ratio: 1.6,
    interval: [0.94, 2.72],
    threshold: 1.73,
    suspects: [],
  })
  for (const render of [resultsText, resultsMarkdown, resultsHtml]) {
    const [one, two] = [
      await render({ results: [stored] }),
      await render({ results: [stored, { ...stored, name: 'other' }] }),
    ]
    expect(one).toMatch(/shows no large change[^]*rule out only a rise of 17[23]% or more/)
    for (const text of [one, two]) {
      expect(text).toMatch(/tolerance/)
      expect(text).not.toMatch(/99% interval|has not changed|No change|\| Interval|  Interval  /)
    }
  }
  expect(resultsText({ results: [stored, comparisonOf()] })).toContain(
    '99% intervals, or tolerances for stored numbers',
  )
})
