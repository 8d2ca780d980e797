import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { protobuf } from '../../fixtures/builders/pprof.mjs'
import { readProfile, selectEvent } from '../../src/formats/read.js'
import { ThreadState } from '../../src/profile/model.js'
import { fixture, folder, hotdiff } from '../support/run.js'
import { codes, paths, read, readAll } from './support.js'

const call = (functionName: string, url = 'file:///app/a%20b.js', lineNumber = 4) => ({
  functionName,
  url,
  lineNumber: url ? lineNumber : -1,
  columnNumber: url ? 0 : -1,
})
const nodes = [
  { id: 1, callFrame: call('(root)', ''), hitCount: 0, children: [2, 4] },
  { id: 2, callFrame: call('a'), hitCount: 1, children: [3] },
  { id: 3, callFrame: call('', undefined, 8), hitCount: 2 },
  { id: 4, callFrame: call('(idle)', ''), hitCount: 1 },
]
const cpuprofile = {
  nodes,
  startTime: 100,
  endTime: 200,
  samples: [2, 3, 3, 4],
  timeDeltas: [10, 30, -10, 40],
}

describe('folded stacks', () => {
  test('weights may be fractions, and names may hold spaces and numbers', async () => {
    const profile = await read('a;f(int, 2) 1.5\na;b 7\t2\n\n  a;f(int, 2) 1\n')
    expect(paths(profile)).toEqual({ 'a;f(int, 2)': 2.5, 'a;b 7': 2 })
    expect(profile.warnings).toEqual([])
  })

  test('two weights on each line are two events', async () => {
    const [after, before] = await readAll('a;b 1 2\na 3 0\n')
    expect([paths(before), paths(after)]).toEqual([{ 'a;b': 1, a: 3 }, { 'a;b': 2 }])
  })

  test('every skipped line is counted, even one that ends in a number', async () => {
    const profile = await read(
      '$ head -n 100\nProfile of run 12\nmain thread 1\nmain thread;b 2\nc;d\nc;e -4\n',
    )
    expect(paths(profile)).toEqual({ 'main thread': 1, 'main thread;b': 2 })
    expect(profile.warnings[0].message).toMatch(/skipped 4 lines .*line 1: "\$ head -n 100"/)
  })

  test('an ambiguous weight is refused', async () => {
    await expect(read('a;b 5\na;c 1,234\n')).rejects.toThrow(/input:2 has the weight "1,234"/)
  })
})

describe('.cpuprofile', () => {
  test('samples are put in order, and each lasts until the next', async () => {
    const [wall, busy] = await readAll(cpuprofile)
    expect(paths(wall)).toEqual({ a: 20_000, 'a;(anonymous)': 40_000, '(idle)': 30_000 })
    expect(wall.samples.state!.at(-1)).toBe(ThreadState.blocked)
    expect(paths(busy)).toEqual({ a: 20_000, 'a;(anonymous)': 40_000 })
    expect(wall.frames[0]).toMatchObject({ symbol: 'a', dso: '/app/a b.js', line: 5, column: 1, kind: 'js' })
    expect(await read({ id: 1, result: { profile: cpuprofile } })).toEqual(wall)
  })

  test('the nested layout has only hit counts, and times in seconds', async () => {
    const leaf = { ...call('b'), hitCount: 3 }
    const head = { ...call('(root)', ''), children: [{ ...call('a'), hitCount: 1, children: [leaf] }] }
    expect(paths(await read({ head, startTime: 5, endTime: 7 }))).toEqual({ a: 0.5e9, 'a;b': 1.5e9 })
  })

  test('a cut in the time deltas leaves the samples evenly spaced', async () => {
    const profile = await read(JSON.stringify(cpuprofile).slice(0, -9))
    expect(paths(profile)).toEqual({ a: 25_000, 'a;(anonymous)': 50_000, '(idle)': 25_000 })
    expect(codes(profile)).toEqual(['truncated'])
  })

  test('damage and other JSON get a message that says which', async () => {
    expect(codes(await read({ ...cpuprofile, samples: [2, 3, 3, 9] }))).toEqual(['no-stack'])
    await expect(read({ ...cpuprofile, timeDeltas: [1] })).rejects.toThrow(/4 samples but 1 time deltas/)
    await expect(read('{"nodes": [1 2]}')).rejects.toThrow(/corrupt: near byte 13/)
    await expect(read({ snapshot: {}, nodes: [1] })).rejects.toThrow(/is a heap snapshot/)
    await expect(read({ name: 'my-package' })).rejects.toThrow(/is JSON, but not/)
  })
})

test('a .heapprofile gives bytes', async () => {
  const child = { callFrame: call('a'), selfSize: 64, id: 2, children: [] }
  const head = { callFrame: call('(root)', ''), selfSize: 0, children: [child] }
  const profile = await read({ head, samples: [{ nodeId: 2 }, { nodeId: 2 }] })
  expect([profile.unit, paths(profile), profile.samples.count![0]]).toEqual(['bytes', { a: 64 }, 2])
})

describe('Chrome traces', () => {
  const event = (ph: string, name: string, ts: number, more = {}) => ({
    pid: 1,
    tid: 2,
    ph,
    name,
    ts,
    ...more,
  })

  test('durations nest in any order, and the list need not close', async () => {
    const events = [
      event('X', 'c', 2, { dur: 3 }),
      event('B', 'a', 0),
      event('E', '', 10),
      event('X', 'b', 2, { dur: 5 }),
    ]
    const profile = await read(`${JSON.stringify(events).slice(0, -1)},\n`, 5)
    expect(paths(profile)).toEqual({ a: 5000, 'a;b': 2000, 'a;b;c': 3000 })
    expect(profile.warnings).toEqual([])
    expect(codes(await read([...events, event('E', '', 11), event('X', 'd', 1)]))).toEqual([
      'unmatched-events',
      'skipped-events',
    ])
  })

  test("chunks belong to their profile's thread", async () => {
    const chunk = (id: string, ts: number, cpuProfile: object, timeDeltas: number[]) =>
      event('P', 'ProfileChunk', ts, { id, tid: 99, args: { data: { cpuProfile, timeDeltas } } })
    const traceEvents = ['0x1', '0x2'].flatMap((id, tid) => [
      chunk(id, 2, { samples: [3, 3] }, [10, 10]),
      chunk(id, 1, { nodes, samples: [2] }, [5]),
      event('P', 'Profile', 0, { id, tid, args: { data: { startTime: 0 } } }),
      event('M', 'thread_name', 0, { tid, args: { name: `worker ${tid}` } }),
    ])
    const profile = await read({ traceEvents })
    expect(paths(profile)).toEqual({ a: 20_000, 'a;(anonymous)': 40_000 })
    expect(profile.threads.map(({ comm }) => comm)).toEqual(['worker 0', 'worker 1'])
  })

  test('a trace that is too large to parse whole is streamed', async () => {
    const padding = { args: { text: 'x'.repeat(35_000) }, dur: 1 }
    const traceEvents = Array.from({ length: 1000 }, (_, ts) => event('X', 'größe', ts, padding))
    expect(paths(await read({ metadata: {}, traceEvents }))).toEqual({ größe: 1e6 })
  })
})

test("speedscope's profiles are threads, and each can be selected", async () => {
  const open = (type: string, frame: number, at: number) => ({ type, frame, at })
  const profiles = await readAll({
    shared: {
      frames: [{ name: 'a' }, { name: 'b', file: 'x.py', line: 1 }, { name: 'b', file: 'x.py', line: 2 }],
    },
    profiles: [
      {
        type: 'sampled',
        name: 'one',
        unit: 'seconds',
        samples: [
          [0, 1],
          [0, 2],
        ],
        weights: [0.07, 0.01],
      },
      { type: 'evented', name: 'two', unit: 'milliseconds', events: [open('O', 0, 1), open('C', 0, 4)] },
      { type: 'sampled', name: 'heap', unit: 'bytes', samples: [[0]], weights: [8] },
    ],
  })
  expect(paths(profiles[0])).toEqual({ 'a;b': 8e7, a: 3e6 })
  expect(profiles[0].frames).toHaveLength(2)
  expect(paths(selectEvent(profiles, 'two', 'input'))).toEqual({ a: 3e6 })
  expect(selectEvent(profiles, 'HEAP', 'input').unit).toBe('bytes')
  expect(() => selectEvent(profiles, 'x', 'input')).toThrow(/Choose from: time, bytes, one, two, heap/)
})

test('pprof: every sample type, inlined frames, unpacked values and a cut', async () => {
  const message = (field: number, ...entries: unknown[]) => [field, entries]
  const bytes = protobuf([
    ...['', 'delay', 'ms', 'space', 'bytes', 'outer', 'inner'].map((text) => [6, text]),
    message(1, [1, 1], [2, 2]),
    message(1, [1, 3], [2, 4]),
    message(5, [1, 1], [2, 5]),
    message(5, [1, 2], [2, 6]),
    message(4, [1, 2 ** 60], [4, [[1, 2]]], [4, [[1, 1]]]),
    message(2, [1, 2 ** 60], [2, 3], [2, 10]),
    message(2, [1, 2 ** 60], [2, -1], [2, 20]),
  ])
  const [space, delay] = await readAll(gzipSync(bytes))
  expect([space.event, paths(space)]).toEqual(['space', { 'outer;inner': 30 }])
  expect([delay.unit, paths(delay), codes(delay)]).toEqual([
    'nanoseconds',
    { 'outer;inner': 3e6 },
    ['negative-samples'],
  ])
  const cut = await read(bytes.subarray(0, -3))
  expect([paths(cut), codes(cut)]).toEqual([{ 'outer;inner': 10 }, ['truncated']])
})

describe.each([
  ['folded', 'größe;b 2\ngröße 1\n'],
  ['JSON', JSON.stringify(cpuprofile, undefined, 1).replace('"a"', '"größe"')],
])('%s as people save it', (_, text) => {
  test.each([
    ['a byte-order mark', `\uFEFF${text}`, []],
    ['UTF-16 and CRLF', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'), []],
    ['blank lines', `\n\n${text.replaceAll('\n', '\n \n')}`, []],
    ['gzipped twice', gzipSync(gzipSync(text)), []],
    ['a legacy code page', Buffer.from(text, 'latin1'), ['encoding']],
    ['a prompt above', `PS C:\\work> cat profile\n${text}`, ['skipped-lines']],
    ['a prompt below', `${text}\nme@box:~$ `, ['skipped-lines']],
  ])('%s', async (_, content, warnings) => {
    const profile = await read(content, 3)
    expect(paths(profile)).toEqual(paths(await read(text)))
    expect(codes(profile)).toEqual(warnings)
  })
})

describe('limits', () => {
  test('a cut-off gzip file gives its whole lines', async () => {
    const packed = gzipSync(Array.from({ length: 50_000 }, (_, line) => `a;f${line} 1000\n`).join(''))
    const profile = await read(packed.subarray(0, packed.length >> 1))
    expect(profile.samples.length).toBeGreaterThan(20_000)
    expect(new Set(profile.samples.period)).toEqual(new Set([1000]))
    expect(codes(profile)).toEqual(['truncated'])
  })

  test('endless lines, stacks and expansion are refused', async () => {
    const repeated = (start: string, fill: string, mebibytes: number) =>
      Buffer.concat([gzipSync(start), ...Array(mebibytes).fill(gzipSync(Buffer.alloc(2 ** 20, fill)))])
    await expect(read(repeated('a;b 1\n', 'a', 100))).rejects.toThrow(/a line is longer than 64 MiB/)
    await expect(read(repeated('a;b 1\n', `${' '.repeat(65_535)}\n`, 999))).rejects.toThrow(
      /expands more than 500 times/,
    )
    await expect(read(`${'a;'.repeat(1_000_001)}a 1`)).rejects.toThrow(/more than 1000000 frames/)
  })

  test('a nested profile 100,000 frames deep reads, whole or cut off', async () => {
    const node = '{"callFrame":{"functionName":"f"},"selfSize":1,"children":['
    const start = `{"head":${node.repeat(100_000)}`
    for (const text of [`${start}${']}'.repeat(100_000)}}`, start]) {
      expect((await read(text)).stacks.frame).toHaveLength(100_000)
    }
  })
})

test('the message for a file that is not a profile says what it is', async () => {
  await expect(read('')).rejects.toThrow(/input is empty/)
  await expect(read('PK\x03\x04')).rejects.toThrow(/zip archive/)
  await expect(read('<!DOCTYPE html>')).rejects.toThrow(/web page/)
  await expect(read('Dear diary,\nnothing today.\n')).rejects.toThrow(/not a profile in a known format/)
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
