import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { resolveSampling } from '../../../src/record/options.js'
import { decodeSpool } from '../../../src/record/samplers/native/decode.js'
import { Details } from '../../../src/record/samplers/native/details.js'
import { encodeRecord, RecordType } from '../../../src/record/samplers/native/spool.js'
import { folder } from '../../support/run.js'
import { stacksOf } from './support.js'

// Few machines that run tests record branches, so these samples are made up.
function decode(callGraph: string) {
  const record = (type: number, words: bigint[], text?: string) =>
    encodeRecord({ type, pid: 7, tid: 7, time: 1 }, words, text)
  const path = join(folder(), 'spool')
  writeFileSync(
    path,
    Buffer.concat([
      ...['outer', 'inner', 'leaf'].map((name, at) =>
        record(RecordType.code, [0x1000n * BigInt(at + 1), 0x100n], name),
      ),
      record(RecordType.detail, [
        0n,
        0n,
        33n,
        0n,
        0n,
        2n << 32n,
        0n,
        0x2000n,
        0x3000n,
        1n,
        0x1010n,
        0x2000n,
        2n,
      ]),
      record(RecordType.sample, [5n, 1n << 32n, 0n, 0n, 0x3008n]),
    ]),
  )
  const details = new Details({
    events: [{ name: 'cycles', unit: 'count', callGraph }],
    ids: new Map(),
    inherit: true,
    weight: true,
  })
  return details.split(
    decodeSpool(path, resolveSampling({}), { sampler: 'perf', addresses: true, details }),
  )[0]
}

test('branches and weights reach the profile', () => {
  const { branches, locations, frames, samples } = decode('fp')
  const names = (ids: Int32Array) => Array.from(ids, (id) => frames[locations!.frame[id]].symbol)
  expect([names(branches!.from), names(branches!.to), [...branches!.flags]]).toEqual([
    ['inner', 'outer'],
    ['leaf', 'inner'],
    [1, 2],
  ])
  expect([samples.branchCount![0], samples.weight![0]]).toEqual([2, 33])
})

test('with lbr, the branches are the callers', () => {
  expect(stacksOf(decode('lbr'))).toEqual([['leaf', 'inner', 'outer']])
})
