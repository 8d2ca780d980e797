import { readFileSync } from 'node:fs'
import { isDeepStrictEqual } from 'node:util'
import { deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { endBlock } from '../../src/formats/recording/blocks.js'
import { RecordingStream } from '../../src/formats/recording/stream.js'
import { decodeTable, encodeTable } from '../../src/formats/recording/table.js'
import { encodeRecording } from '../../src/formats/recording/write.js'
import { blobAt, BlobTable } from '../../src/profile/blobs.js'
import { frameKey } from '../../src/profile/builder.js'
import { fixture } from '../support/run.js'
import { codes, example, paths, read, readAll } from './support.js'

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
  // toEqual takes a second on columns of this length.
  expect(isDeepStrictEqual(await readAll(bytes, 7), profiles.map(asRead))).toBe(true)
  expect(isDeepStrictEqual(await readAll(gzipSync(bytes)), profiles.map(asRead))).toBe(true)
})

test('the version 1 fixture still reads', async () => {
  expect(await readProfile(fixture('formats/recording-v1.data'))).toEqual(asRead(example()))
})

/** Two events in two parts. Only the second part has raw data, and it renames a function. */
function inParts() {
  const stream = new RecordingStream()
  const both = (profile) => [profile, { ...example(1), event: 'cycles' }]
  const [blobs, last] = [new BlobTable(), example(3)]
  last.samples.raw = Int32Array.from([1, 2, 3], (byte) => blobs.add(Uint8Array.of(byte)))
  last.info.renamed = [[frameKey(last.frames[1]), (last.frames[1] = { ...last.frames[1], symbol: 'parse' })]]
  last.info.exitCode = 3
  return [stream.encode(both(example(3))), stream.encode(both({ ...last, blobs: blobs.take() })), endBlock()]
}

test('parts join into one recording, as in the version 2 fixture', async () => {
  const profiles = await readAll(Buffer.concat(inParts()))
  const [{ samples, blobs, frames, info }, cycles] = profiles
  expect(paths(profiles[0])).toEqual({ main: 2e6, 'main;parse': 4e6, 'main;parse;memcpy': 6e6 })
  expect([frames.length, info.exitCode, cycles.samples.length]).toEqual([3, 3, 2])
  expect(Array.from(samples.raw!, (start) => blobAt(blobs, start).join())).toEqual([
    '',
    '',
    '',
    '1',
    '2',
    '3',
  ])
  expect(await readProfiles(fixture('formats/recording-v2.data'))).toEqual(profiles)
})

test('a recording in parts reads wherever it is cut after the first', async () => {
  const [first, second] = inParts()
  for (let length = 0; length < second.length; length += 37) {
    const profile = await read(Buffer.concat([first, second.subarray(0, length)]))
    expect([profile.samples.length, codes(profile)]).toEqual([3, ['truncated']])
  }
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
  await expect(read(changed(8, 3))).rejects.toThrow(/format version 3.*Upgrade hotdiff/)
  await expect(read(changed(14, 9))).rejects.toThrow(/corrupt: the block at byte 12/)
  await expect(read(changed(40, ~bytes[40]))).rejects.toThrow(/corrupt: the block at byte 12/)
  await expect(read(bytesOf({ ...example(), unit: 5 }))).rejects.toThrow(/header, "unit" must be/)
  await expect(read(bytesOf({ ...example(), frames: [] }))).rejects.toThrow(/stacks.frame refers/)
  const chains = { parent: Int32Array.of(0), location: Int32Array.of(-1) }
  await expect(read(bytesOf({ ...example(), chains }))).rejects.toThrow(/chains.parent refers/)
})
