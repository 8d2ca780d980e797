import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { report } from '../../src/analyze/report.js'
import { Field, RecordType } from '../../src/formats/perf-data/layout.js'
import { readProfile } from '../../src/formats/read.js'
import { folder } from '../support/run.js'

const [PID, USER, SAMPLE_ID_ALL] = [4_000_000, 2, 1 << 18]
const words = (...values: number[]) => Buffer.from(BigUint64Array.from(values, BigInt).buffer)
const ids = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer)
const text = (value: string) => Buffer.from(value.padEnd(16, '\0'))

function record(type: number, ...parts: Buffer[]) {
  const bytes = Buffer.concat([ids(type, USER), ...parts])
  bytes.writeUInt16LE(bytes.length, 6)
  return bytes
}

const attr = Buffer.concat([
  ids(1, 64),
  words(0, 1, Field.ip | Field.tid | Field.time | Field.period, 0, SAMPLE_ID_ALL, 0, 0),
])

function bytesOf({ kind, thread, page, value }, time: number) {
  const [owner, address] = [ids(PID, PID + thread), 4096 * page]
  if (kind === 'sample') return record(RecordType.SAMPLE, words(address + value), owner, words(time, value))
  const trailer = Buffer.concat([owner, words(time)])
  if (kind === 'rename') return record(RecordType.COMM, owner, text(`name${value}`), trailer)
  return record(
    RecordType.MMAP2,
    owner,
    words(address, 8192, 0, 0, 0, 0),
    ids(5, 0),
    text(`/none/${value}.so`),
    trailer,
  )
}

/** Two CPUs, each with its records in order. The second's are a round late. */
function recording(rounds) {
  let time = 0
  const timed = rounds.map((round) => round.map((step) => ({ cpu: step.cpu, bytes: bytesOf(step, ++time) })))
  const on = (cpu: number, round = []) => round.filter((step) => step.cpu === cpu).map(({ bytes }) => bytes)
  const path = join(folder(), 'perf.data')
  const data = [...timed, []].flatMap((round, at) => [
    ...on(0, round),
    ...on(1, timed[at - 1]),
    record(RecordType.FINISHED_ROUND),
  ])
  writeFileSync(
    path,
    Buffer.concat([Buffer.from('PERFILE2'), words(16), record(RecordType.ATTR, attr), ...data]),
  )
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
    { seed: 1, numRuns: 150 },
  )
})

test('no sample is lost where there are more addresses than are summed at once', async () => {
  const many = Array.from({ length: 150_000 }, (_, page) => ({ ...SAMPLE, page: page % 100_000 }))
  const profile = await readProfile(recording([many]), { callers: false, totals: true })
  expect(report(profile)).toMatchObject({ samples: 150_000, total: 150_000 })
})
