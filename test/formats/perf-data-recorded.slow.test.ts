// Records with a real perf, and compares what hotdiff reads with what perf reports.
import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { readInWorker } from '../../src/formats/read-in-worker.js'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import type { Profile } from '../../src/profile/model.js'
import { needProgram } from '../support/needs.js'
import { fixture, folder } from '../support/run.js'
import { codes, FIXTURES, paths, read, readAll } from './support.js'

const home = mkdtempSync(join(tmpdir(), 'hotdiff-test-'))
afterAll(() => rmSync(home, { recursive: true }))
const program = join(home, 'threads')
let built = false

function perf(context, args: string, cwd = home) {
  const options = { cwd, env: { ...process.env, HOME: home }, maxBuffer: 1 << 28, stdio: 'pipe' } as const
  if (!built)
    execFileSync(needProgram(context, 'g++'), [
      '-O2',
      '-fno-omit-frame-pointer',
      '-pthread',
      '-o',
      program,
      fixture('native/threads.cc'),
    ])
  built = true
  return execFileSync(needProgram(context, 'perf'), args.split(' '), options)
}

const record = (context, args: string, cwd?: string) => perf(context, `record -q --no-bpf-event ${args}`, cwd)

/** Stubs are left unnamed: perf 6.1 misnames those of a library that has indirect functions. */
function add(costs: Record<string, number>, comm: string, dso: string, symbol: string, period: number) {
  const key = `${comm} ${dso} ${symbol.replace(/^(0x[0-9a-f]+|0+|_init)$|.*@plt$/, '[unknown]')}`
  costs[key] = (costs[key] ?? 0) + period
}

function selfCosts(profiles: Profile[]) {
  const costs = {}
  for (const { samples, frames, stacks, threads } of profiles) {
    for (let row = 0; row < samples.length; row++) {
      const { dso, symbol } = frames[stacks.frame[samples.stack[row]]]
      add(costs, threads[samples.thread[row]].comm, dso, symbol, samples.period[row])
    }
  }
  return costs
}

function perfsSelfCosts(context, path: string) {
  const costs = {}
  const report = perf(
    context,
    `report -i ${path} --stdio --no-children --no-group -g none -F period,comm,dso,sym -t \x01`,
  )
  for (const line of report.toString().split('\n')) {
    const [period, comm, dso, symbol] = line.split('\x01').map((field) => field.trim())
    if (symbol && line[0] !== '#') add(costs, comm, dso, symbol.slice(4), Number(period))
  }
  return costs
}

// Kernel samples make perf and hotdiff load the kernel's symbols, so only some recordings have them.
test.for([
  ['call graphs', '-e cpu-clock -g', 1],
  ['zstd', '-e cpu-clock:u -g -z', 1],
  ['a pipe', '-e cpu-clock -g -o -', 1],
  ['a group that samples by its leader', '-e {cpu-clock,page-faults}:uS -g', 2],
  [
    'two events with data addresses',
    '-e cpu-clock -e page-faults/period=5/ -d -W --sample-cpu --buildid-mmap',
    2,
  ],
  ['stack snapshots', '-e cpu-clock:u --call-graph dwarf,1024 -I -W', 1],
] as const)('a recording with %s has the periods that perf reports', async ([, flags, events], context) => {
  const cwd = folder()
  const path = join(cwd, 'perf.data')
  const piped = record(context, `${flags} ${program}`, cwd)
  if (piped.length > 0) writeFileSync(path, piped)
  const profiles = await readProfiles(path)
  expect(profiles).toHaveLength(events)
  expect(selfCosts(profiles)).toEqual(perfsSelfCosts(context, path))
  expect(Object.keys(selfCosts(profiles))).toContain('threads threads app::spin<int>')
})

// perf 6.1 does not know the second kind of compressed record, and misreads an LBR sample that has no branches.
test.for(FIXTURES.filter(({ format, file }) => format === 'perf.data' && !/zstd2|lbr/.test(file)))(
  'perf finds the known stacks in the fixture $file',
  async ({ file, symfs, events }, context) => {
    const args = `script -f -i ${file} --symfs ${symfs} -F comm,tid,time,period,event,ip,sym`
    const profiles = await readAll(perf(context, args, fixture('')))
    expect(profiles.map(paths)).toEqual(events.map(({ stacks }) => stacks))
  },
)

test('perf script and perf.data give the same stacks, whichever fields are printed', async (context) => {
  const cwd = folder()
  record(context, `-e cpu-clock -c 250000 -g --sample-cpu --period ${program}`, cwd)
  const data = await readProfile(join(cwd, 'perf.data'))
  const withoutStubs = (profile: Profile, scale = 1) => {
    const costs = {}
    for (const [path, cost] of Object.entries(paths(profile))) {
      const key = path.replace(/[^;]*@plt|\b_init\b/g, '[unknown]')
      costs[key] = (costs[key] ?? 0) + cost * scale
    }
    return costs
  }
  for (const flags of [
    '--header',
    '--ns -F +pid,+misc',
    '--show-task-events',
    '-F comm,tid,period,event,ip,sym,dso',
    '-F comm,pid,period,ip,sym',
  ]) {
    const text = await read(perf(context, `script ${flags}`, cwd))
    expect([flags, withoutStubs(text), text.warnings]).toEqual([flags, withoutStubs(data), []])
  }
  expect(withoutStubs(await read(perf(context, 'script -F ip,sym,dso', cwd)), 250_000)).toEqual(
    withoutStubs(data),
  )
  expect(selfCosts(await readAll(perf(context, 'script -G', cwd)))).toEqual(selfCosts([data]))
})

test('a binary that was replaced since gives no names, and a killed perf gives its samples', async (context) => {
  const cwd = folder()
  perf(context, 'version')
  copyFileSync(program, join(cwd, 'app'))
  record(context, '-e cpu-clock:u -N ./app', cwd)
  const bytes = readFileSync(join(cwd, 'perf.data'))
  const before = await read(bytes)
  expect(Object.keys(paths(before))).toContain('app::spin<int>')

  const unfinished = Buffer.from(bytes.subarray(0, bytes.readUInt32LE(40) + bytes.readUInt32LE(48))).fill(
    0,
    48,
    56,
  )
  const killed = await read(unfinished)
  expect([killed.samples.length, codes(killed)[0]]).toEqual([before.samples.length, 'truncated'])

  copyFileSync(fixture('perf-data/app'), join(cwd, 'app'))
  const after = await read(bytes)
  expect(after.frames.filter(({ dso }) => dso === 'app').map(({ symbol }) => symbol)).toEqual(['[unknown]'])
  expect(after.warnings[0].message).toMatch(/^No symbols for app:/)
})

test.for(['--perf-basic-prof', '--perf-prof'])(
  'node %s names JS functions, with their tiers merged',
  async (flag, context) => {
    const cwd = folder({
      'hot.js': `function churn(n) { let x = 1; for (let i = 0; i < n; i++) x = (x * 31 + i) % 1009; return x }
      for (let i = 0; i < 300; i++) churn(1e5)`,
    })
    record(
      context,
      `-N -e cpu-clock:u -g -k mono ${process.execPath} ${flag} --no-turbo-inlining hot.js`,
      cwd,
    )
    const profile = await readProfile(join(cwd, 'perf.data'))
    onTestFinished(() => rmSync(`/tmp/perf-${profile.threads[0].pid}.map`, { force: true }))
    const churn = profile.frames.filter(({ symbol }) => symbol === 'churn')
    expect(churn).toMatchObject([{ kind: 'js', dso: expect.stringMatching(/hot\.js$/), line: 1, column: 15 }])
    const top = Object.entries(selfCosts([profile])).sort((a, b) => b[1] - a[1])[0]
    expect(top[0]).toMatch(/hot\.js churn$/)
  },
)

test('a large file reads the same in place, without callers and on another thread', async (context) => {
  // Stack copies make few samples fill many of the reader's buffers, with records waiting across them.
  record(context, `-N -e cpu-clock:u -F 10000 --call-graph dwarf,32768 -m 4096 -o large.data ${program}`)
  const path = join(home, 'large.data')
  const bytes = readFileSync(path)
  expect(bytes.length).toBeGreaterThan(8e6)
  const expected = selfCosts(await readAll(bytes))
  expect(selfCosts(await readProfiles(path))).toEqual(expected)
  const flat = await readInWorker({ path, options: { callers: false } })
  expect([selfCosts([flat]), flat.stacks.parent.every((parent) => parent < 0)]).toEqual([expected, true])
  await expect(readInWorker({ path: program, options: {} })).rejects.toMatchObject({ name: 'HotdiffError' })
})
