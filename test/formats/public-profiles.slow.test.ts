// Files that other tools wrote, from the public profiles in ../shared.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { gunzipSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { encodeRecording } from '../../src/formats/recording/write.js'
import { stackCosts } from '../../src/profile/stacks.js'
import { needProgram, needShared } from '../support/needs.js'
import { run } from '../support/run.js'
import { expectNoFaults } from './fuzz.js'
import { paths, read, readAll, ROUND_TRIP_FORMATS, writtenAndRead } from './support.js'

const filesIn = (path: string) =>
  readdirSync(path)
    .filter((name) => name !== 'expected')
    .map((name) => join(path, name))
const total = (profile) => stackCosts(profile).totalPeriod
const FOLDERS = ['chrome-trace', 'cpuprofile', 'folded', 'heapprofile', 'pprof', 'speedscope']

test.for(FOLDERS)(
  'every file in %s reads, by name or gzipped with none, and survives conversion',
  async (format, context) => {
    for (const path of filesIn(needShared(context, format))) {
      const profile = await readProfile(path)
      expect(profile.info.format, path).toBe(format)
      expect(total(profile), path).toBeGreaterThan(0)
      const bytes = readFileSync(path)
      expect(total(await read(path.endsWith('.gz') ? gunzipSync(bytes) : gzipSync(bytes))), path).toBe(
        total(profile),
      )
      if (profile.samples.length > 5000) continue
      for (const to of ROUND_TRIP_FORMATS)
        expect(total(await writtenAndRead(profile, to)) / total(profile), `${path} as ${to}`).toBeCloseTo(
          1,
          2,
        )
    }
  },
)

test("pprof files agree with go tool pprof's total for every sample type", async (context) => {
  const go = needProgram(context, 'go')
  for (const path of filesIn(needShared(context, 'pprof'))) {
    const { stdout } = await run([go, 'tool', 'pprof', '-raw', '-symbolize=none', path])
    const [types, ...rows] = stdout
      .split(/^Samples:\n/m)[1]
      .split(/^Locations/m)[0]
      .split('\n')
    const values = rows
      .flatMap((row) => /^([\d ]+):/.exec(row)?.[1].trim() ?? [])
      .map((row) => row.split(/ +/))
    const profiles = await readProfiles(path)
    for (const [index, type] of types.trim().split(' ').entries()) {
      const [event, unit] = type.replace('[dflt]', '').split('/')
      const sum =
        values.reduce((sum, row) => sum + Number(row[index]), 0) * (unit === 'microseconds' ? 1000 : 1)
      expect(total(profiles.find((profile) => profile.event === event)), `${path} ${type}`).toBe(sum)
    }
  }
  const expected = await readProfile(needShared(context, 'pprof/expected/folded-example.folded'))
  expect(paths(await readProfile(needShared(context, 'pprof/folded-example.pb.gz')))).toEqual(paths(expected))
})

test('each .cpuprofile keeps all its samples', async (context) => {
  for (const path of filesIn(needShared(context, 'cpuprofile'))) {
    const { samples } = JSON.parse(readFileSync(path, 'utf8'))
    expect(stackCosts(await readProfile(path)).totalCount, path).toBe(samples.length)
  }
})

test("difffolded's two columns are the files that it compared", async (context) => {
  const [after, before] = await readProfiles(needShared(context, 'folded/expected/diff-default.txt'))
  expect(paths(before)).toEqual(paths(await readProfile(needShared(context, 'folded/before.folded'))))
  expect(paths(after)).toEqual(paths(await readProfile(needShared(context, 'folded/after.folded'))))
})

test.for(['perf-data', 'perf-script', 'kcdata', 'sample', 'spindump'])(
  'every file in %s is recognised with no name, and a recording keeps all of it',
  async (format, context) => {
    for (const path of filesIn(needShared(context, format))) {
      const profiles = await readAll(gzipSync(readFileSync(path), { level: 1 }))
      expect(profiles[0].info.format, path).toMatch(/^(perf|kcdata|sample|spindump)/)
      const back = await readAll(Buffer.concat([...encodeRecording(profiles)]))
      const columns = (all) =>
        all.map(({ samples, stacks, locations, branches }) => [samples, stacks, locations, branches])
      expect(isDeepStrictEqual(columns(back), columns(profiles)), path).toBe(true)
    }
  },
)

test('damaged copies are read or refused, with no crash, hang or runaway memory', (context) => {
  needShared(context, 'perf-data')
  return expectNoFaults('--rounds=6', '--max-bytes=60000', '--only=^public/')
})
