import { spawnSync } from 'node:child_process'
import { report } from '../../src/analyze/report.js'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { writeProfile } from '../../src/formats/write.js'
import { rewriteProfile, mergeProfiles } from '../../src/profile/transform.js'
import type { Profile } from '../../src/profile/model.js'
import { needProgram, needShared } from '../support/needs.js'
import { folder } from '../support/run.js'
import { codes, paths, read } from './support.js'

function script(context, name: string, fields: string) {
  const args = [
    'script',
    '-f',
    '-G',
    '-i',
    needShared(context, `perf-data/${name}.data`),
    '-F',
    fields,
    '--ns',
  ]
  return spawnSync(needProgram(context, 'perf'), args, { encoding: 'utf8' })
    .stdout.trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
}

test.for([
  'arm64-branch-hw-index-5.15',
  'arm64-zstd-pipe-6.5',
  'callgraph-3.8',
  'group-lost-samples-4.4',
  'mem-weight-struct-5.17',
  'pipe-group-6.8',
  'zstd-dwarf-4.18',
])("%s has perf's samples, threads and periods", async (name, context) => {
  const profiles = await readProfiles(needShared(context, `perf-data/${name}.data`))
  const ours = profiles.flatMap(({ samples, threads }) =>
    [...samples.period].map((period, row) => `${threads[samples.thread[row]].tid} ${period}`),
  )
  expect(ours.sort()).toEqual(
    script(context, name, 'tid,period')
      .map((line) => line.join(' '))
      .sort(),
  )
})

test.for([
  ['arm64-zstd-6.5', 8, 'aarch64'],
  ['zstd2-pipe-dwarf-6.16', 547, 'x86_64'],
] as const)('%s, too new for perf 6.1, reads to its end', async ([name, count, arch], context) => {
  const profile = await readProfile(needShared(context, `perf-data/${name}.data`))
  expect([profile.event, profile.samples.length, profile.info.header!.arch]).toEqual([
    'cycles:P',
    count,
    arch,
  ])
  expect(codes(profile)).not.toContain('truncated')
})

test("another machine's binaries are not named from this one's", async (context) => {
  const profile = await readProfile(needShared(context, 'perf-data/pipe-group-6.8.data'))
  expect(Object.keys(paths(profile))).toEqual(['[unknown]'])
  expect([codes(profile), profile.info.group]).toEqual([['no-symbols'], ['cycles:u', 'instructions:u']])
})

test("weights, data addresses and sources are perf's", async (context) => {
  const { samples } = await readProfile(needShared(context, 'perf-data/mem-weight-struct-5.17.data'))
  const hex = (value: number) => BigInt.asUintN(64, BigInt(value)).toString(16)
  const ours = [...samples.weight!].map((weight, row) => [
    hex(samples.dataAddress![row]),
    hex(samples.dataSource![row]),
    String(weight),
  ])
  expect(ours).toEqual(
    script(context, 'mem-weight-struct-5.17', 'addr,data_src,weight').map((line) => [
      line[0],
      line[1],
      line.at(-1),
    ]),
  )
})

function branchesOf({ samples, branches, locations, binaries, frames }: Profile) {
  return [...samples.firstBranch!].map((first, row) =>
    [...branches!.from.subarray(first, first + samples.branchCount![row])].map((location) => {
      const { path } = binaries![locations!.binary[location]]
      return `0x${locations!.offset[location].toString(16)}(${path}) ${frames[locations!.frame[location]].dso}`
    }),
  )
}

test("branch stacks are perf's, and survive filtering and merging", async (context) => {
  const profile = await readProfile(needShared(context, 'perf-data/arm64-branch-hw-index-5.15.data'))
  const ours = branchesOf(profile)
  const theirs = script(context, 'arm64-branch-hw-index-5.15', 'brstackoff,dso').map((line) =>
    line
      .filter((word) => word.startsWith('0x'))
      .map((word) => word.replace(/^(.*?\(.*?([^/]*)\))\/0x.*/, '$1 $2')),
  )
  expect(ours).toEqual(theirs)
  const other = await readProfile(needShared(context, 'perf-data/callgraph-3.8.data'))
  const merged = mergeProfiles([other, rewriteProfile(profile, { keep: (row) => row > 1 }), profile])
  expect(branchesOf(merged).slice(other.samples.length)).toEqual([...ours.slice(2), ...ours])
})

test('a recording keeps the addresses', async (context) => {
  const path = join(folder(), 'hotdiff.data')
  for (const name of ['arm64-branch-hw-index-5.15', 'callgraph-3.8', 'mem-weight-struct-5.17']) {
    const profile = await readProfile(needShared(context, `perf-data/${name}.data`))
    await writeProfile(profile, path)
    const back = await readProfile(path)
    for (const part of ['samples', 'locations', 'chains', 'branches', 'binaries', 'tasks'] as const) {
      expect(isDeepStrictEqual(back[part], profile[part]), part).toBe(true)
    }
  }
})

test('gzip and small pieces change nothing, and a cut file gives what it has', async (context) => {
  const bytes = readFileSync(needShared(context, 'perf-data/callgraph-3.8.data'))
  const whole = await read(bytes)
  expect((await read(gzipSync(bytes))).samples).toEqual(whole.samples)
  expect((await read(bytes, 37)).samples).toEqual(whole.samples)
  const cut = await read(bytes.subarray(0, 300_001))
  expect([cut.event, codes(cut)[0]]).toEqual(['cycles', 'truncated'])
  expect(cut.samples.length).toBeGreaterThan(500)
  expect(cut.samples.length).toBeLessThan(whole.samples.length)
  await expect(read(bytes.subarray(0, 200))).rejects.toThrow(/cut off before its first samples/)
  await expect(read(Buffer.from(bytes).fill(0, 320, 328))).rejects.toThrow(/corrupt: a record has no size/)
})

test.for(['callgraph-3.8.data', 'pipe-group-6.8.data', 'mem-weight-struct-5.17.data'])(
  'samples that are added up while %s is read give the same flat report',
  async (name, context) => {
    const path = needShared(context, `perf-data/${name}`)
    const tables = async (totals: boolean) =>
      (await readProfiles(path, { callers: false, totals })).map(
        (profile) =>
          report(profile, { children: false, sort: ['tid', 'dso', 'symbol'], showCpuUtilization: true }).rows,
      )
    expect(await tables(true)).toEqual(await tables(false))
  },
)
