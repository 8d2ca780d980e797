// Compares the options for tracepoints, registers, raw records and branches with perf on the same data.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { blobAt } from '../../src/profile/blobs.js'
import { needRoot, program, recorded as recordedByUs } from '../record/events/support.js'
import { needAbility, needProgram, needShared } from '../support/needs.js'
import { cli, folder, hotdiff } from '../support/run.js'
import { home, ours, perf, recorded, rowsOf, SEPARATOR } from './perf-oracle.js'

const EVENTS = [
  'syscalls:sys_enter_close',
  'sched:sched_switch',
  'sched:sched_process_exec',
  'raw_syscalls:sys_enter',
  'kmem:kmalloc',
]
const TABLE = ['--stdio', '-n', '-t', SEPARATOR]
const words = (text: string) =>
  text
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '))
    .filter(Boolean)

/** Records with perf and with hotdiff, in a mount namespace of their own that has tracefs. */
function traced(context) {
  needRoot(context)
  if (existsSync(join(home, 'ours.data'))) return
  const mount = 'test -d /sys/kernel/tracing/events || mount -t tracefs nodev /sys/kernel/tracing'
  const inside = (...argv: string[]) =>
    spawnSync('unshare', ['--mount', 'sh', '-c', `${mount} && exec "$@"`, 'sh', ...argv], {
      cwd: home,
      maxBuffer: 1 << 28,
    })
  const folders = EVENTS.map((event) => `/sys/kernel/tracing/events/${event.replace(':', '/')}`)
  needAbility(context, inside('ls', ...folders).status === 0, 'tracefs')
  const [events, path] = [EVENTS.flatMap((event) => ['-e', event]), program(context)]
  const record = [needProgram(context, 'perf'), 'record', '-q', '-N', '--no-bpf-event', ...events]
  expect(inside(...record, '-o', 'traced.data', path).status).toBe(0)
  writeFileSync(join(home, 'piped.data'), inside(...record, '-o', '-', path).stdout)
  expect(inside(process.execPath, cli, 'record', '-o', 'ours.data', ...events, path).status).toBe(0)
}

test("a tracepoint's text and keys are perf's", async (context) => {
  traced(context)
  for (const name of ['traced.data', 'piped.data']) {
    const script = ['script', '-i', name, '-F', 'event,trace']
    // From a pipe, perf leaves the kernel's addresses unnamed.
    const traces = (text: string) => words(name === 'piped.data' ? text.replace(/call_site=\S+/g, '') : text)
    expect(traces(await ours(script))).toEqual(traces(perf(context, script)))
  }
  for (const flags of ['', '-s switch.prev_state,comm', '--raw-trace -s fd,gfp_flags,%2.next_pid,comm']) {
    const args = ['report', '-i', 'traced.data', ...TABLE, ...flags.split(' ').filter(Boolean)]
    // perf cuts the text of an event that has one row.
    const rows = (text: string) => rowsOf(text.replace(/filename=.*/g, 'exec'), 2)
    expect(rows(await ours(args)), flags).toEqual(rows(perf(context, args)))
  }
})

test("hotdiff records a tracepoint's fields", async (context) => {
  traced(context)
  const table = await ours([
    'report',
    'ours.data',
    '-e',
    EVENTS[0],
    '-s',
    'fd',
    '--format',
    'json',
    '--no-children',
  ])
  const counts = JSON.parse(table).rows.map(({ keys, samples }) => [keys['trace.fd'], samples])
  expect(counts).toEqual(
    expect.arrayContaining([
      ['900', 25],
      ['901', 25],
    ]),
  )
  expect(await ours(['script', 'ours.data', '-F', 'trace'])).toContain('fd: 0x00000385')
})

test('--switch-on and --switch-off keep the samples that perf keeps', async (context) => {
  traced(context)
  for (const more of [[], ['--show-on-off-events']]) {
    const args = [
      'report',
      '-i',
      'traced.data',
      ...TABLE,
      '-s',
      'comm',
      '--switch-on',
      EVENTS[0],
      '--switch-off',
      EVENTS[4],
      ...more,
    ]
    const [mine, theirs] = [await ours(args), perf(context, args)].map((text) => rowsOf(text, 2))
    expect([mine, mine.size > 0]).toEqual([theirs, true])
  }
})

test("registers, running times, records, addresses and topology are perf's", async (context) => {
  needAbility(context, process.arch === 'x64', 'x64')
  const name = recorded(context, 'regs.data', '-e cpu-clock:S -i -g -Iax,sp,ip --running-time', 100_000)
  const both = async (args: string[], pattern: RegExp) => {
    const [mine, theirs] = [await ours([...args, '-i', name]), perf(context, [...args, '-i', name])]
    const found = (text: string) => Array.from(text.matchAll(pattern), ([whole]) => whole).sort()
    expect([found(mine), found(mine).length > 0]).toEqual([found(theirs), true])
  }
  await both(['script', '-F', 'iregs'], /\b(AX|SP|IP):0x\w+/g)
  await both(
    ['report', '-D'],
    /0x\w+ \[0x\w+\]: PERF_RECORD_(SAMPLE.*|[A-Z_2]+)|^\.{5} +\d+: \w+|^\.{4} \w+ +0x\w+|time \w+ \w{16}/gm,
  )
  await both(['report', '--header-only', '-I'], /^# (sibling|CPU |node\d| L\d).*/gm)
  const verbose = ['report', '-i', name, '-v', '--stdio', '--no-children', '-g', 'none', '-d', 'callers']
  const addresses = (text: string) =>
    Array.from(text.matchAll(/(0x\w+) +(?:\w )?\[\.\] ([a-z]\w+)/g), (row) => row.slice(1).join()).sort()
  const mine = await ours(verbose)
  expect([addresses(mine), mine]).toEqual([
    addresses(perf(context, verbose)),
    expect.stringContaining(join(home, 'callers')),
  ])
})

test('record takes -I, -R, --running-time and -n', async (context) => {
  const path = program(context)
  const ip = process.arch === 'x64' ? 'ip' : 'pc'
  const cwd = folder()
  const [{ samples, blobs, info }] = await recordedByUs(
    ['-e', 'cpu-clock:uS', '-i', `-Isp,${ip}`, '-R', '--running-time', path],
    cwd,
  )
  const listed = execFileSync(needProgram(context, 'nm'), ['-S', path], { encoding: 'utf8' })
  const [start, size] = /(\w+) (\w+) T spin/
    .exec(listed)!
    .slice(1)
    .map((hex) => BigInt(`0x${hex}`))
  const places = Array.from(samples.registers!, (at) => blobAt(blobs, at).readBigUInt64LE(8))
  expect(places.filter((place) => place >= start && place < start + size).length).toBeGreaterThan(
    places.length / 2,
  )
  expect([info.registers!.join().toLowerCase(), samples.raw!.includes(-1)]).toEqual([`sp,${ip}`, false])
  // Each core has a counter of its own, and the thread's 100 ms may be spread over all of them.
  expect(Math.max(...samples.timeRunning!)).toBeGreaterThan(50e6 / cpus().length)
  expect(samples.timeEnabled!.at(-1)).toBeGreaterThanOrEqual(samples.timeRunning!.at(-1)!)
  expect((await hotdiff(['report', '-D'], { cwd })).stdout).toMatch(
    /spin \(events\)[^]*intr regs[^]*time running/,
  )
  expect((await hotdiff(['report', '--header-only', '-I'], { cwd })).stdout).toContain('CPU 0: Core ID')

  const [counted] = await recordedByUs(['-n', '-e', 'page-faults:u', path])
  const counts = Object.entries(counted.info.header!).filter(([label]) => label.startsWith('count in'))
  expect([counted.samples.length, counted.warnings]).toEqual([0, []])
  expect(counts.reduce((sum, [, count]) => sum + Number(count), 0)).toBeGreaterThan(1000)
})

test('--vmlinux names the kernel as perf does, and only the recorded one', async (context) => {
  needAbility(context, process.arch === 'x64', 'x64')
  const path = needShared(context, 'perf-data/callgraph-3.8.data')
  const { buildId } = (await readProfile(path)).binaries!.find((binary) => binary.path.startsWith('[kernel'))!
  const body = (name: string) =>
    `.globl ${name}\n.type ${name},@function\n${name}: .skip 0x30000\n.size ${name},0x30000\n`
  const source = `.text\n.globl _text,_stext\n_text:\n_stext:\n${['lower', 'upper'].map(body).join('')}`
  const link = (id: string, name: string) =>
    execFileSync(
      needProgram(context, 'gcc'),
      [
        '-nostdlib',
        '-static',
        '-xassembler',
        '-',
        '-o',
        name,
        `-Wl,--build-id=0x${id},-Ttext=0xffffffff81000000,-e,0`,
      ],
      { cwd: home, input: source },
    )
  link(buildId!, 'vmlinux')
  link('00'.repeat(20), 'other')
  const args = ['report', '-i', path, ...TABLE, '--no-children', '-g', 'none', '-s', 'sym', '-k']
  const [mine, theirs] = [await ours([...args, 'vmlinux']), perf(context, [...args, 'vmlinux'])].map((text) =>
    rowsOf(text, 2).get('[k] lower'),
  )
  expect([mine?.[1], mine?.[1] > 0]).toEqual([theirs?.[1], true])
  expect((await hotdiff([...args, 'other'], { cwd: home })).stderr).toMatch(
    /not the kernel that was recorded/,
  )
})

test('--branch-history holds the branches that perf lists', async (context) => {
  const path = needShared(context, 'perf-hardware/callgraph-and-branch-3.8.data')
  const [first] = perf(context, ['script', '-i', path, '-F', 'tid,time,brstack', '--ns']).split('\n')
  const [, time] = /([\d.]+):/.exec(first)!
  const theirs = Array.from(first.matchAll(/(0x\w+)\/(0x\w+)\//g)).flatMap(([, from, to]) => [to, from])
  const args = ['report', path, '--branch-history', '--time', `${time},${time}`, '--format', 'json']
  const [row] = JSON.parse(await ours(args)).rows
  const mine = row.callGraph.slice(1).map(({ address }) => address)
  // Loops are shown once, so compare each address's first appearance.
  expect([...new Set(mine)].slice(0, new Set(theirs).size)).toEqual([...new Set(theirs)])
})

test('a hardware trace is named, and --itrace has perf decode it', async (context) => {
  const path = needShared(context, 'perf-hardware/intel-pt-4.14.data')
  expect((await readProfile(path)).warnings.map(({ message }) => message).join()).toMatch(
    /only perf can decode.*--itrace/,
  )
  const theirs = perf(context, ['script', '-i', path, '--itrace=b', '-F', 'event']).match(/branches/g)!.length
  const decoded = await readProfiles(path, { itrace: 'b' })
  expect(decoded.find(({ event }) => event.startsWith('branches'))!.samples.length).toBe(theirs)
  const { stderr } = await hotdiff(['report', path, '--itrace'], { env: { PATH: folder() } })
  expect(stderr).toMatch(/needs perf, which is not installed/)
})
