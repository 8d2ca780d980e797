import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { withElfFile } from '../../src/symbols/elf-file.js'
import { compile } from '../record/support.js'
import { needProgram, needShared } from '../support/needs.js'
import { fixture } from '../support/run.js'
import { codes, paths, read } from './support.js'

const processed = () => JSON.parse(readFileSync(fixture('firefox/processed.json'), 'utf8'))

test('the processed layout gives wall and CPU time', async () => {
  const [wall, cpu] = await readProfiles(fixture('firefox/processed.json'))
  expect(paths(wall)).toEqual({
    main: 2e6,
    'main;größe': 5e5,
    'main;größe;deflate': 5e5,
    'main;größe;[unknown]': 5e5,
  })
  expect([cpu.event, ...cpu.samples.period]).toEqual(['cpu-clock', 5e5, 4e5, 3e5])
  expect([...wall.samples.time!]).toEqual([10e6, 10.5e6, 11e6, 11.5e6])
  expect(wall.frames[1]).toMatchObject({ kind: 'js', file: 'https://example.test/app.js', line: 9 })
  expect([wall.threads, codes(wall)]).toEqual([[{ pid: 7, tid: 7, comm: 'app' }], ['no-symbols']])
})

test('the Gecko layout gives its child processes, and one row for a function', async () => {
  const profile = await readProfile(fixture('firefox/gecko.json'))
  expect(paths(profile)).toEqual({
    '(anonymous);größe': 2e6,
    '(anonymous);größe;[unknown]': 1e6,
    '(anonymous);größe;inflate': 1e6,
  })
  expect(profile.frames.map(({ dso }) => dso).slice(2)).toEqual(['libxul.so', 'libz.so.1'])
  expect(profile.samples.time![0]).toBe(6e6)
})

test("samply's bare addresses are named from the file with their build id, and no other", async (context) => {
  const path = compile(context, 'events', ['-no-pie', '-Wl,--build-id'])
  const listed = execFileSync(needProgram(context, 'nm'), [path], { encoding: 'utf8' })
  const [codeId, base] = withElfFile(path, (elf) => [elf.buildId(), elf.segments[0].address] as const)!
  const top = processed()
  top.shared.frameTable.address[3] = parseInt(/\w+(?= T spin)/.exec(listed)![0], 16) - base + 4
  top.libs[0] = { name: 'events', path, codeId }
  expect(paths(await read(top))).toHaveProperty(['main;größe;spin'])
  top.libs[0].codeId = '00ff'
  expect(paths(await read(top))).toHaveProperty(['main;größe;[unknown]'])
})

test('a damaged or cut-off Firefox profile is named as such', async () => {
  const top = processed()
  await expect(read(JSON.stringify(top).slice(0, -260))).rejects.toThrow(/cut off/)
  top.threads[0].samples.stack[0] = 9
  await expect(read(top)).rejects.toThrow(/corrupt: a sample has stack 9/)
  top.shared.stackTable.prefixOffset[1] = -1
  await expect(read(top)).rejects.toThrow(/corrupt: stack 1 comes before its caller/)
})

test('the public Firefox profiles keep every sample', async (context) => {
  const samplesIn = ({ threads, processes = [] }) =>
    threads.reduce((sum, { samples }) => sum + (samples.data ?? samples.stack).length, 0) +
    processes.reduce((sum, each) => sum + samplesIn(each), 0)
  for (const name of readdirSync(needShared(context, 'firefox'))) {
    const path = needShared(context, `firefox/${name}`)
    const top = JSON.parse(readFileSync(path, 'utf8'))
    expect((await readProfile(path)).samples.length, name).toBe(samplesIn(top.profile ?? top))
  }
})
