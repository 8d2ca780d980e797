// Firefox's profiles, V8's logs, Hermes' traces and legacy encodings.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { report } from '../../src/analyze/report.js'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { withElfFile } from '../../src/symbols/elf-file.js'
import { compile } from '../record/support.js'
import { needProgram, needShared } from '../support/needs.js'
import { fixture, folder, hotdiff, run } from '../support/run.js'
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

test('a V8 log follows moved code, and merges tiers', async () => {
  const text = readFileSync(fixture('v8-log/small.txt'), 'utf8')
  const profile = await read(text)
  expect(paths(profile)).toEqual({ '(anonymous);größe': 3e6, '(garbage collector);[unknown]': 2e6 })
  expect([profile.frames[1].file, codes(profile)]).toEqual(['/app/a,b.js', ['no-symbols']])
  const cut = await read(text.slice(0, text.indexOf('0000,4000') + 15))
  expect([cut.samples.length, codes(cut)]).toEqual([2, ['truncated']])
  expect(codes(await read(text.replace('tick,0x4010', 'tick,oops')))).toContain('skipped-lines')
  await expect(read(text.slice(0, 120))).rejects.toThrow(/V8 log with no ticks/)
})

test("node --prof reads as Node's own processor reads it", async () => {
  const cwd = folder({
    'app.js': `function hot() { let sum = 0; for (let at = 0; at < 1e6; at++) sum = (sum * 31 + at) % 1000003; return sum }
      for (let turn = 0; turn < 60; turn++) hot()`,
  })
  await run([process.execPath, '--prof', '--no-turbo-inlining', '--no-logfile-per-isolate', 'app.js'], {
    cwd,
  })
  const log = join(
    cwd,
    readdirSync(cwd).find((name) => name.endsWith('.log'))!,
  )
  // With no nm to find, it spares itself the symbols of Node.
  const { stdout } = await run([process.execPath, '--prof-process', log], { cwd, env: { PATH: cwd } })
  const sum = (pattern: RegExp) =>
    [...stdout.split('[Bottom up')[0].matchAll(pattern)].reduce(
      (total, [, ticks]) => total + Number(ticks),
      0,
    )
  const { samples, rows, warnings } = report(await readProfile(log))
  expect(samples).toBe(sum(/\((\d+) ticks/g))
  // Its count leaves out what the interpreter's handlers spent on the function.
  expect(rows.find(({ symbol }) => symbol === 'hot')!.samples).toBeGreaterThanOrEqual(
    sum(/^ +(\d+) .*[*^~]hot /gm),
  )
  expect(sum(/^ +(\d+) .*[*^~]hot /gm)).toBeGreaterThan(0)
  expect(warnings.map(({ code }) => code)).not.toContain('truncated')
})

test('the log of Node 8 reads', async (context) => {
  const path = needShared(context, 'v8-log/node8.log')
  const profile = await readProfile(path)
  expect(profile.samples.length).toBe(readFileSync(path, 'utf8').match(/^tick/gm)!.length)
  expect(profile.frames.some(({ kind, file }) => kind === 'js' && file === 'module.js')).toBe(true)
})

test("a Hermes frame's URL becomes its file", async () => {
  const frame = (line: number) => ({
    name: `render(http://10.0.2.2:8081/index.bundle?platform=android:${line}:5)`,
    category: 'JavaScript',
    funcLine: '10',
    funcColumn: '3',
  })
  const { frames } = await read({
    traceEvents: [],
    samples: [1, 2].map((sf) => ({ sf, ts: String(sf), pid: 1, tid: '1' })),
    stackFrames: { 1: frame(12), 2: frame(14) },
  })
  expect(frames).toMatchObject([{ symbol: 'render', file: 'http://10.0.2.2:8081/index.bundle', line: 10 }])
})

test('--encoding reads legacy names, and the warning names it', async () => {
  const line = (hex: string) =>
    Buffer.concat([Buffer.from('main;'), Buffer.from(hex, 'hex'), Buffer.from(' 3\n')])
  // The second byte of the last Shift JIS character is a backslash.
  const cwd = folder({ gbk: line('bde2cef6'), sjis: line('89f090cd955c') })
  const folded = (...args: string[]) => hotdiff(['convert', '--to', 'folded', ...args], { cwd })
  expect(await folded('gbk', '--encoding', 'gbk')).toMatchObject({ stdout: 'main;解析 3\n', stderr: '' })
  expect(paths(await readProfile(join(cwd, 'sjis'), { encoding: 'cp932' }))).toEqual({ 'main;解析表': 3 })
  expect((await folded('gbk')).stderr).toMatch(/Windows-1252.*--encoding/)
  expect(codes(await readProfile(join(cwd, 'gbk'), { encoding: 'utf-8' }))).toEqual(['encoding'])
  expect(codes(await readProfile(fixture('formats/recording-v1.data'), { encoding: 'gbk' }))).toEqual([
    'encoding',
  ])
  await expect(readProfile(join(cwd, 'gbk'), { encoding: 'klingon' })).rejects.toThrow(/Unknown encoding/)
})

test('diff takes both sides from a folded file with two counts', async () => {
  const input = 'main;grow 10 30\nmain;shrink 30 10\n'
  const { stdout, stderr } = await hotdiff(['diff', '-', '--format', 'json'], { cwd: folder(), input })
  const rows = JSON.parse(stdout).rows.map(({ symbol, base, values }) => [symbol, base, values[0].period])
  expect([rows.sort(), stderr]).toEqual([
    [
      ['grow', 10, 30],
      ['shrink', 30, 10],
    ],
    '',
  ])
})
