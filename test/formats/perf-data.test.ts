// What the perf.data reader does with damaged, foreign and unnamed recordings. None of it needs perf.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { report } from '../../src/analyze/report.js'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { fixture, folder } from '../support/run.js'
import { codes, FIXTURES, paths, read } from './support.js'

const symfs = fixture('perf-data')
const bytes = readFileSync(join(symfs, 'file.data'))
const [dataAt, dataBytes] = [bytes.readUInt32LE(40), bytes.readUInt32LE(48)]
const changed = (value: number, from: number, to = from + 1) => Buffer.from(bytes).fill(value, from, to)

test('a perf that was killed before it wrote the size of its data gives every sample', async () => {
  const profile = await read(changed(0, 48, 56).subarray(0, dataAt + dataBytes))
  expect([profile.event, profile.samples.length, codes(profile)[0]]).toEqual(['cpu-clock:u', 6, 'truncated'])
})

test('a file that is cut inside a sample gives the samples before it', async () => {
  const profile = await read(bytes.subarray(0, dataAt + dataBytes - 20))
  expect([profile.samples.length, codes(profile)[0]]).toEqual([5, 'truncated'])
})

test.for([
  ['a cut in the header', bytes.subarray(0, 150), /cut off before its first samples/],
  ['a record of size zero', changed(0, dataAt, dataAt + 8), /corrupt: a record has no size/],
  ['a header with no events', changed(0, 32, 40), /corrupt: its header makes no sense/],
  ['one part of a folder', changed(1, 75), /--threads or --kcore/],
  ['a big-endian file', Buffer.from(bytes).swap32().fill('2ELIFREP', 0, 8), /big-endian/],
] as const)('%s is refused with the reason', async ([, content, message]) => {
  await expect(read(content)).rejects.toThrow(message)
})

test('a binary with another build id gives no names', async () => {
  const app = readFileSync(join(symfs, 'app'))
  app[app.indexOf('0123456789abcdef', 0, 'hex')]++
  const profile = await readProfile(join(symfs, 'file.data'), { symfs: folder({ app }) })
  expect(profile.frames.map(({ symbol }) => symbol)).toEqual(['[unknown]'])
  expect(profile.warnings[0].message).toMatch(/^No symbols for app:/)
})

test('generated code is named from a perf map beside the recording', async () => {
  const anonymous = readFileSync(join(symfs, 'pipe.data'))
  anonymous.write('//anon', anonymous.indexOf('/app'))
  const cwd = folder({
    'perf.data': anonymous,
    'perf-77.map':
      '400200 20 JS:~main app.js:1:1\n400220 20 JS:~parse app.js:5:1\n400240 20 JS:*parse app.js:5:1\n',
  })
  const profile = await readProfile(join(cwd, 'perf.data'))
  expect(paths(profile)).toEqual({ main: 1e6, 'main;parse': 2e6, 'main;parse;parse': 3e6 })
  expect(profile.frames.map(({ kind }) => kind)).toEqual(['js', 'js'])
})

test.for(FIXTURES.filter(({ format }) => format === 'perf.data'))(
  '$file gives the same flat report when its samples are added up as they are read',
  async ({ file }) => {
    const rows = async (options: object) =>
      (await readProfiles(fixture(file), { symfs, ...options })).map((profile) =>
        report(profile, { children: false }).rows.map(({ symbol, self, samples }) => [symbol, self, samples]),
      )
    expect(await rows({ callers: false, totals: true })).toEqual(await rows({}))
  },
)
