import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { ThreadState } from '../../src/profile/model.js'
import { framesOf, stackCosts } from '../../src/profile/stacks.js'
import { needShared } from '../support/needs.js'
import { fixture } from '../support/run.js'
import { codes, paths, read, readAll } from './support.js'

const text = (name: string) => readFileSync(fixture(`apple/${name}`), 'utf8')

test('a timeline keeps states, kernel frames and times, and counts no sample twice', async () => {
  const [wall, cpu] = await readAll(text('timeline.spin'))
  expect(paths(wall)).toEqual({
    'start;-[View draw:]': 50e6,
    'start;read;0x100': 40e6,
    'start;read;0x200': 10e6,
  })
  expect(paths(cpu)).toEqual({ 'start;-[View draw:]': 50e6 })
  expect([wall.event, cpu.event, wall.unit]).toEqual(['wall-clock', 'cpu-clock', 'nanoseconds'])
  expect([...wall.samples.time!]).toEqual([0, 30e6, 70e6, 80e6])
  expect([...wall.samples.state!]).toEqual([1, 2, 2, 1])
  expect(wall.threads).toEqual([{ pid: 77, tid: 26, comm: 'Größe (Helper)', name: 'ui (main)' }])
  expect(wall.frames).toContainEqual({
    symbol: '-[View draw:]',
    dso: 'My App',
    file: 'View.m',
    kind: 'native',
  })
  expect(wall.frames).toContainEqual({ symbol: '0x100', dso: 'kernel', kind: 'kernel' })
  expect(wall.warnings).toEqual([])
})

test('a disk-write report is in bytes, and its remarks are not functions', async () => {
  const profile = await read(text('disk-writes.ips'))
  const step = 10_490_000
  expect(paths(profile)).toEqual({
    'start;main;store::Log::append': 5 * step,
    'start;main;0x1000': 3 * step,
    'start_wqthread;closure #1 in Index.rebuild(all:)': 2 * step,
    '[unknown]': 2 * step,
  })
  expect(profile).toMatchObject({
    event: 'disk-writes',
    unit: 'bytes',
    info: { format: 'microstackshots', lost: 2 },
  })
  expect(profile.threads.map((thread) => thread.comm)).toEqual(['Notizbücher (Notes)', 'logd'])
  expect(codes(profile)).toEqual(['lost-samples'])
})

test('sample gives self costs, plain names and threads', async () => {
  const profile = await read(text('sample.txt'))
  expect(paths(profile)).toEqual({
    main: 2e6,
    'main;app::Parser::run': 8e6,
    'main;app::Parser::run;[unknown]': 4e6,
    'main;0x3e30': 6e6,
    '<a::B as a::Run>::run': 20e6,
  })
  expect(profile.frames.map((frame) => frame.dso)).toContain('Lib (Old)')
  expect(profile.threads[1]).toEqual({ pid: 77, tid: 502, comm: 'größe', name: 'pool 1' })
  expect(profile.warnings).toEqual([])
})

test.for(['timeline.spin', 'disk-writes.ips', 'sample.txt'])(
  '%s reads the same as people save it',
  async (name) => {
    const clean = await read(text(name))
    for (const saved of [
      Buffer.from(`\ufeff${text(name).replaceAll('\n', '\r\n')}`, 'utf16le'),
      `me@mac ~ % cat report\n${text(name).replaceAll('\n', '  \n\n')}`,
    ]) {
      const profile = await read(saved, 7)
      expect([paths(profile), profile.threads, codes(profile)]).toEqual([
        paths(clean),
        clean.threads,
        codes(clean),
      ])
    }
  },
)

test.for([
  ['timeline.spin', '     *4', { 'start;-[View draw:]': 30e6 }],
  [
    'sample.txt',
    '    10 Thread_502',
    { 'main;app::Parser::run': 8e6, 'main;app::Parser::run;[unknown]': 4e6 },
  ],
] as const)('a cut in %s does not move the lost samples to their callers', async ([name, cut, kept]) => {
  const profile = await read(text(name).slice(0, text(name).indexOf(cut)))
  expect(paths(profile)).toEqual(kept)
  expect(codes(profile)).toEqual(['truncated'])
})

test('a stray line is reported, and lost indentation is refused', async () => {
  const stray = await read(text('timeline.spin').replace('  <IO tier 1>', '  [snip]'))
  expect(stray.warnings[0].message).toMatch(/1 line .*line 25.*snip/)
  await expect(read(text('sample.txt').replace(/^[ +!]+/gm, ' '))).rejects.toThrow(/indentation/)
  await expect(read(text('timeline.spin').replace(/^ +/gm, ''))).rejects.toThrow(/indentation/)
})

test.for(['heavy-11.4-arm64.txt', 'timeline-26.5-arm64.hang'])(
  '%s adds up to its thread headings',
  async (name, context) => {
    const path = needShared(context, `spindump/${name}`)
    const report = readFileSync(path, 'utf8')
    const sum = (pattern: RegExp) =>
      [...report.matchAll(pattern)].reduce((all, match) => all + Number(match[1]), 0)
    const profile = await readProfile(path)
    expect(stackCosts(profile).totalCount).toBe(
      sum(/^ {2}Thread .* (\d+) samples? \(/gm) - sum(/(\d+) +<callstack in/g),
    )
    const running = profile.samples.count!.filter(
      (_, row) => profile.samples.state![row] === ThreadState.running,
    )
    expect(running.reduce((a, b) => a + b)).toBe(sum(/^ +\*?(\d+) .*\((suspended, )?running\)/gm))
    expect(
      profile.frames.filter(({ symbol, dso }) => / \+ \d|\[0x/.test(symbol) || / in |\.\w+:\d/.test(dso)),
    ).toEqual([])
    expect(profile.warnings).toEqual([])
  },
)

test("sample agrees with inferno's stacks", async (context) => {
  const profile = await readProfile(needShared(context, 'sample/rg-10.14.txt'))
  const ours: Record<string, number> = {}
  for (let row = 0; row < profile.samples.length; row++) {
    const names = framesOf(profile, profile.samples.stack[row]).map((id) => profile.frames[id].symbol)
    if (/^(__ulock_wait|__semwait_signal|read)$/.test(names.at(-1)!)) continue
    const path = [`Thread_${profile.threads[profile.samples.thread[row]].tid}`, ...names].join(';')
    // Where two call sites give one path, inferno keeps the last count instead of the sum.
    ours[path] = profile.samples.count![row]
  }
  // inferno leaves the underscore that Rust's mangling puts before a closure.
  const expected = readFileSync(needShared(context, 'sample/expected/rg-10.14.no-modules.folded'), 'utf8')
  expect(ours).toEqual(
    Object.fromEntries(
      [...expected.matchAll(/(.*) (\d+)/g)].map(([, path, n]) => [path.replaceAll('_{{', '{{'), +n]),
    ),
  )
})

test.for(['rg-10.14.txt', 'unsymbolicated-10.15.txt', 'unsymbolicated-12.4.txt', 'empty-callgraph-26.6.txt'])(
  '%s adds up to its threads',
  async (name, context) => {
    const path = needShared(context, `sample/${name}`)
    const threads = [...readFileSync(path, 'utf8').matchAll(/^ {4}(\d+) Thread_/gm)]
    const profile = await readProfile(path)
    expect(stackCosts(profile).totalCount).toBe(threads.reduce((all, match) => all + Number(match[1]), 0))
    expect(profile.warnings).toEqual([])
  },
)
