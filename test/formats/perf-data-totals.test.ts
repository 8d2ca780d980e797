// For a flat report, the perf.data reader adds samples up as it reads them. That must not change any figure.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { text, u32, u64 } from '../../fixtures/builders/bytes.mjs'
import { attr, Field, pipeOf, record, Type } from '../../fixtures/builders/perf-data.mjs'
import { report } from '../../src/analyze/report.js'
import { readProfile } from '../../src/formats/read.js'
import { folder } from '../support/run.js'

const PID = 4_000_000
const EVENT = attr({ fields: Field.ip | Field.tid | Field.time | Field.period })

function bytesOf({ kind, thread, page, value }, time: number) {
  const [owner, address] = [u32(PID, PID + thread), 4096 * page]
  if (kind === 'sample') return record(Type.SAMPLE, u64(address + value), owner, u64(time, value))
  const trailer = Buffer.concat([owner, u64(time)])
  if (kind === 'rename') return record(Type.COMM, owner, text(`name${value}`, 16), trailer)
  return record(
    Type.MMAP2,
    owner,
    u64(address, 8192, 0, 0, 0, 0),
    u32(5, 0),
    text(`/none/${value}.so`, 16),
    trailer,
  )
}

/** Two CPUs, each with its records in order. The records of the second CPU arrive one round late. */
function recording(rounds) {
  let time = 0
  const timed = rounds.map((round) => round.map((step) => ({ cpu: step.cpu, bytes: bytesOf(step, ++time) })))
  const on = (cpu: number, round = []) => round.filter((step) => step.cpu === cpu).map(({ bytes }) => bytes)
  const path = join(folder(), 'perf.data')
  const data = [...timed, []].flatMap((round, at) => [
    ...on(0, round),
    ...on(1, timed[at - 1]),
    record(Type.FINISHED_ROUND),
  ])
  writeFileSync(path, pipeOf(record(Type.ATTR, EVENT), data))
  return path
}

async function rowsOf(path: string, totals: boolean) {
  const { rows } = report(await readProfile(path, { callers: false, totals }), {
    sort: ['comm', 'tid', 'dso'],
  })
  return rows.map(({ keys, dso, self, samples }) => JSON.stringify([keys, dso, self, samples])).toSorted()
}

const SAMPLE = { kind: 'sample', cpu: 0, thread: 0, page: 1, value: 1 }

test('totals agree with the samples, however mappings and names change among them', async () => {
  const step = fc.record({
    kind: fc.constantFrom(...Array<string>(12).fill('sample'), 'map', 'rename'),
    cpu: fc.nat(1),
    thread: fc.nat(2),
    page: fc.nat(4),
    value: fc.integer({ min: 1, max: 4 }),
  })
  const rounds = fc.array(fc.array(step, { maxLength: 40, size: 'max' }), { maxLength: 8 })
  await fc.assert(
    fc.asyncProperty(rounds, async (all) => {
      const path = recording([[SAMPLE], ...all])
      expect(await rowsOf(path, true)).toEqual(await rowsOf(path, false))
    }),
    { seed: 1, numRuns: 75 },
  )
})

test('no sample is lost where there are more addresses than are summed at once', async () => {
  const many = Array.from({ length: 100_000 }, (_, page) => ({ ...SAMPLE, page: page % 70_000 }))
  const profile = await readProfile(recording([many]), { callers: false, totals: true })
  expect(report(profile)).toMatchObject({ samples: 100_000, total: 100_000 })
})
