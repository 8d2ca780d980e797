import { readFileSync } from 'node:fs'
import { deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { decodeTable, encodeTable } from '../../src/formats/recording/table.js'
import { encodeRecording } from '../../src/formats/recording/write.js'
import { fixture } from '../support/run.js'
import { codes, example, read, readAll } from './support.js'

const bytesOf = (...profiles) => Buffer.concat([...encodeRecording(profiles)])
const asRead = (profile) => ({ ...profile, info: { ...profile.info, format: 'hotdiff' } })

function blockOf(type: number, payload: string) {
  const packed = deflateSync(
    Buffer.concat([Buffer.from(Uint32Array.of(type, payload.length).buffer), Buffer.from(payload)]),
  )
  return Buffer.concat([Buffer.from(Int32Array.of(packed.length, ~packed.length).buffer), packed])
}

test('profiles come back exactly, however the bytes arrive', async () => {
  const later = { address: BigUint64Array.from({ length: 9000 }, (_, row) => BigInt(row) << 50n) }
  const profiles = [
    { ...example(20_000), later, empty: { values: new Int32Array() } },
    { ...example(0), event: 'cycles' },
  ]
  const bytes = bytesOf(...profiles)
  expect(await readAll(bytes, 7)).toEqual(profiles.map(asRead))
  expect(await readAll(gzipSync(bytes))).toEqual(profiles.map(asRead))
})

test('the version 1 fixture still reads', async () => {
  expect(await readProfile(fixture('formats/recording-v1.data'))).toEqual(asRead(example()))
})

test('any column of numbers survives', () => {
  const number = fc.oneof(fc.double(), fc.maxSafeInteger(), fc.integer())
  const columns = fc.oneof(fc.array(number), fc.array(fc.maxSafeInteger()), fc.array(fc.integer()))
  const property = fc.property(columns, (numbers) => {
    const values = Float64Array.from(numbers, (value) => value + 0)
    const addresses = BigUint64Array.from(numbers, (_, row) => 2n ** 63n + BigInt(row))
    const table = decodeTable(encodeTable({ values, addresses }, 0, values.length))
    expect(Object.fromEntries(table.columns)).toEqual({ values, addresses })
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('a cut-off file gives its whole blocks, with a warning', async () => {
  const bytes = bytesOf(example(20_000))
  const profile = await read(bytes.subarray(0, -40))
  expect(profile.samples.length).toBe(16_384)
  expect(codes(profile)).toEqual(['truncated'])
  await expect(read(bytes.subarray(0, 60))).rejects.toThrow(/cut off before its first samples/)
})

test('unknown records are skipped', async () => {
  const blocks = [...encodeRecording([example()])]
  blocks.splice(2, 0, blockOf(99, 'from a later version'))
  expect(await read(Buffer.concat(blocks))).toEqual(asRead(example()))
})

test('damage and newer versions are named', async () => {
  const bytes = readFileSync(fixture('formats/recording-v1.data'))
  const changed = (at: number, value: number) => Buffer.from(bytes).fill(value, at, at + 1)
  await expect(read(changed(8, 2))).rejects.toThrow(/format version 2.*Upgrade hotdiff/)
  await expect(read(changed(14, 9))).rejects.toThrow(/corrupt: the block at byte 12/)
  await expect(read(changed(40, ~bytes[40]))).rejects.toThrow(/corrupt: the block at byte 12/)
  await expect(read(bytesOf({ ...example(), unit: 5 }))).rejects.toThrow(/header, "unit" must be/)
  await expect(read(bytesOf({ ...example(), frames: [] }))).rejects.toThrow(/stacks.frame refers/)
  const chains = { parent: Int32Array.of(0), location: Int32Array.of(-1) }
  await expect(read(bytesOf({ ...example(), chains }))).rejects.toThrow(/chains.parent refers/)
})
