import { execFileSync } from 'node:child_process'
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { profileCommand, record } from '../../../src/record/command.js'
import { mounts } from '../../../src/record/events/system.js'
import { needAbility, needProgram } from '../../support/needs.js'
import { cli, folder, hotdiff, run } from '../../support/run.js'
import { asOrdinaryUser, needSampler } from '../support.js'
import {
  needRoot,
  program,
  recorded,
  running,
  samplesIn,
  skipWithoutBreakpoints,
  stacksOf,
} from './support.js'

const HOT = `function hot(count) {
  let sum = 0
  for (let at = 0; at < 20; at++) sum += at
  for (let at = 1; at < count; at++) sum = (sum + Math.sqrt(at) / at) % 1e6
  return sum
}
function caller() {
  while (process.cpuUsage().user < 300_000) hot(100_000)
}
caller()
`

describe('events', () => {
  test('page faults are counted as perf counts them, with their addresses', async (context) => {
    const [path, cwd] = [program(context), folder()]
    const [ours] = await recorded(['-e', 'page-faults:u', '-c', '1', '-d', path], cwd)
    await run([needProgram(context, 'perf'), 'record', '-N', '-e', 'page-faults:u', '-c', '1', path], { cwd })
    expect(samplesIn(ours, 'touch_pages')).toBe(
      samplesIn(await readProfile(join(cwd, 'perf.data')), 'touch_pages'),
    )
    expect(
      ours.samples.dataAddress!.filter((address) => address >= 0x200000000 && address < 0x200400000),
    ).toHaveLength(1000)
  })

  test('several events, each at its own period, make a profile each', async (context) => {
    const [faults, clock] = await recorded([
      '-e',
      'faults/period=100/u',
      '-e',
      'task-clock',
      program(context),
    ])
    expect([faults.unit, clock.unit, new Set(faults.samples.period)]).toEqual([
      'count',
      'nanoseconds',
      new Set([100]),
    ])
    expect(Math.abs(samplesIn(faults, 'touch_pages') - 10)).toBeLessThanOrEqual(2)
    expect(samplesIn(clock, 'spin')).toBeGreaterThan(100)
  })

  test("a leader's samples read the rest of its group", async (context) => {
    // Each CPU counts apart, and what follows its last sample is never read. So the program stays on one.
    const pinned = ['taskset', '-c', '0', program(context)]
    const [clock, faults] = await recorded(['-i', '-e', '{cpu-clock,page-faults}:S', '--', ...pinned])
    expect(faults.info.group).toEqual([clock.event, faults.event])
    expect(faults.samples.period.reduce((sum, period) => sum + period) / 1000).toBeCloseTo(1.1, 0)
    expect(samplesIn(clock, 'in_thread')).toBe(0)
  })

  test('a breakpoint catches every write', async (context) => {
    const path = program(context)
    skipWithoutBreakpoints(context)
    const [address] = /\w+(?= B watched)/.exec(execFileSync('nm', [path]).toString())!
    const [profile] = await recorded(['-e', `mem:0x${address}/8:w:u`, path])
    expect(stacksOf(profile).map(([leaf]) => leaf)).toEqual(Array(70).fill('write_watched'))
  })

  test('filters on a tracepoint combine', async (context) => {
    needRoot(context)
    needAbility(
      context,
      mounts().some(({ type }) => type === 'tracefs'),
      'tracefs',
    )
    const path = program(context)
    const [profile] = await recorded([
      '-e',
      'syscalls:sys_enter_clos?',
      '--filter',
      'fd >= 900',
      '--filter',
      'fd < 901',
      '--exclude-perf',
      path,
    ])
    expect([profile.event, profile.samples.length]).toEqual(['syscalls:sys_enter_close', 25])
    const bad = await hotdiff(['record', '-e', 'syscalls:sys_enter_close', '--filter', 'nope == 1', path], {
      cwd: folder(),
    })
    expect(bad.stderr).toMatch(/rejects the filter/)
  })

  test('the kernel and user parts can each be left out', async (context) => {
    needRoot(context)
    const path = program(context)
    const kinds = async (flag: string) => {
      const [{ samples, stacks, frames }] = await recorded([flag, '-F', '10000', path])
      const callers = [...samples.stack].map((stack) => stacks.parent[stack]).filter((stack) => stack >= 0)
      const kernel = (list: number[]) =>
        new Set(list.map((stack) => frames[stacks.frame[stack]].kind === 'kernel'))
      return { leaves: kernel([...samples.stack]), callers: kernel(callers) }
    }
    expect((await kinds('--all-user')).leaves).toEqual(new Set([false]))
    expect((await kinds('--all-kernel')).leaves).toEqual(new Set([true]))
    expect((await kinds('--user-callchains')).callers).toEqual(new Set([false]))
    expect(await kinds('--kernel-callchains')).toEqual({
      leaves: new Set([true, false]),
      callers: new Set([true]),
    })
  })

  test('clock, switches, thread counts, weight and a timestamped name', async (context) => {
    const cwd = folder()
    const args = [
      '-k',
      'CLOCK_REALTIME',
      '--switch-events',
      '-s',
      '-W',
      '-m',
      '4M',
      '-v',
      '--timestamp-filename',
    ]
    const { code, stderr } = await hotdiff(['record', ...args, program(context)], { cwd })
    expect(code, stderr).toBe(0)
    expect(stderr).toMatch(/cpu-clock.* CPU 0: opened/)
    expect(readdirSync(cwd)).toEqual([expect.stringMatching(/^hotdiff\.data\.\d{16}$/)])
    const { samples, switches, info } = await readProfile(join(cwd, readdirSync(cwd)[0]))
    expect(Math.abs(samples.time![0] / 1e6 - Date.now())).toBeLessThan(60_000)
    expect(new Set(switches!.out)).toEqual(new Set([0, 1]))
    expect(samples.weight).toHaveLength(samples.length)
    const counts = Object.entries(info.header!).filter(([name]) => name.startsWith('count in'))
    expect(counts.map(([, count]) => Number(count) > 50e6)).toEqual([true, true])
  })

  test('a buffer that is too small says what it lost', async (context) => {
    const cwd = folder()
    // A prompt reader keeps up with even one page, so the workload stops it while it makes its faults.
    // The reader is a child of hotdiff. The outer shell becomes hotdiff, and hands on its own id.
    const workload = `reader=$(grep -hs "(hotdiff-events) . $1 " /proc/[0-9]*/stat | cut -d ' ' -f 1)
      kill -STOP "$reader" || exit; "$0"; kill -CONT "$reader"`
    const args = [
      'record',
      '-e',
      'page-faults:u',
      '-c',
      '1',
      '-m',
      '1',
      '--',
      'sh',
      '-c',
      workload,
      program(context),
    ]
    const { code, stderr } = await run(['sh', '-c', 'exec "$@" $$', 'sh', process.execPath, cli, ...args], {
      cwd,
    })
    expect(code, stderr).toBe(0)
    const { samples, info, warnings } = await readProfile(join(cwd, 'hotdiff.data'))
    expect(info.lost).toBeGreaterThan(500)
    expect(samples.length + info.lost!).toBeGreaterThan(1000)
    expect(warnings.map(({ code }) => code)).toContain('samples-lost')
  })
})

describe('stacks and addresses', () => {
  test('DWARF finds the callers that frame pointers cannot', async (context) => {
    const path = program(context, ['-fomit-frame-pointer', '-pie', '-fPIE'])
    const cwd = folder({ perfconfig: '[call-graph]\nrecord-mode = dwarf\n' })
    vi.stubEnv('PERF_CONFIG', join(cwd, 'perfconfig'))
    onTestFinished(() => void vi.unstubAllEnvs())
    const whole = async (...mode: string[]) => {
      const stacks = stacksOf((await recorded([...mode, path], cwd))[0]).filter(([leaf]) => leaf === 'spin')
      return (
        stacks.filter((stack) => /^spin middle (main|in_thread) /.test(stack.join(' '))).length /
        stacks.length
      )
    }
    expect([await whole(), await whole('--call-graph', 'dwarf,4096'), await whole('-g')]).toEqual([0, 1, 1])
  })

  test.for([[[]], [['--jitless']]])('DWARF passes through JavaScript %j', async ([flags], context) => {
    needSampler(context, 'perf')
    const script =
      'function leaf() { return JSON.parse("[1,2,3,{}]") }\nfunction caller() { for (let at = 0; at < 4e5; at++) leaf() }\ncaller()'
    const [profile] = await recorded(
      ['--call-graph', 'dwarf', 'node', ...flags, 'a.js'],
      folder({ 'a.js': script }),
    )
    const parsing = stacksOf(profile).filter((stack) => stack.some((name) => name.includes('JsonParser')))
    expect(parsing.filter((stack) => stack.includes('caller')).length).toBeGreaterThan(
      Math.max(10, parsing.length * 0.8),
    )
  })

  test('a recording keeps the sampled instructions, in a fraction of the room that perf takes', async (context) => {
    const [path, cwd] = [program(context), folder()]
    const [{ samples, locations, binaries, frames }] = await recorded([path], cwd)
    const inSpin = [...new Set(samples.location)].filter(
      (id) => frames[locations!.frame[id]]?.symbol === 'spin',
    )
    expect(binaries![locations!.binary[inSpin[0]]]).toEqual({ path, buildId: expect.any(String) })
    const addresses = inSpin.map((id) => (0x400000 + locations!.offset[id]).toString(16))
    expect(
      execFileSync('addr2line', ['-f', '-e', path, ...addresses])
        .toString()
        .match(/^spin$/gm),
    ).toHaveLength(inSpin.length)
    await run([needProgram(context, 'perf'), 'record', '-N', '-g', '-F', '1000', path], { cwd })
    expect(statSync(join(cwd, 'hotdiff.data')).size).toBeLessThan(statSync(join(cwd, 'perf.data')).size / 4)
  })

  test.for(['perf', 'timer', 'v8'] as const)(
    'the %s sampler finds the hot line of JavaScript',
    async (sampler, context) => {
      needSampler(context, sampler)
      const [{ samples, locations, frames }] = await recorded(
        ['--sampler', sampler, 'node', 'a.js'],
        folder({ 'a.js': HOT }),
      )
      const lines = [...samples.location!]
        .filter((id) => frames[locations!.frame[id]]?.symbol === 'hot')
        .map((id) => locations!.line![id])
      expect(lines.filter((line) => line === 4).length).toBeGreaterThan(lines.length * 0.7)
    },
  )
})

describe('targets', () => {
  test('a running process, or one of its threads', async (context) => {
    const { pid } = await running([program(context), 'forever'])
    const [all] = await recorded(['-p', `${pid}`, '--sample-limit', '50'])
    expect([all.samples.length, samplesIn(all, 'in_thread') > 40, all.threads[0].comm]).toEqual([
      50,
      true,
      'events',
    ])
    const [idle] = await recorded(['-t', `${pid}`, 'sleep', '0.2'])
    expect(samplesIn(idle, 'spin')).toBe(0)
    const [[{ samples }]] = [await record({ pid: [pid!], timeLimit: 300 })]
    expect(samples.length).toBeGreaterThan(5)
    expect(samples.time!.at(-1)! - samples.time![0]).toBeLessThanOrEqual(300e6)
  })

  test('JavaScript in a running process is named from its perf map', async (context) => {
    needSampler(context, 'perf')
    const source =
      'function busy() { for (let at = 0; at < 1e6; at++); }\nconsole.log("ready"); for (;;) busy()'
    const cwd = folder({ 'a.js': source })
    const { pid } = await running([
      'node',
      '--perf-basic-prof',
      '--no-turbo-inlining',
      '--no-logfile-per-isolate',
      '--logfile=/dev/null',
      join(cwd, 'a.js'),
    ])
    onTestFinished(() => void execFileSync('rm', ['-f', `/tmp/perf-${pid}.map`]))
    expect(samplesIn((await recorded(['-p', `${pid}`, '--sample-limit', '300']))[0], 'busy')).toBeGreaterThan(
      100,
    )
  })

  test.for(['fp', 'dwarf', 'fp --jitless'])(
    'JavaScript is named in a running Node that has no profiling flags (%s)',
    async (words, context) => {
      const [mode, ...flags] = words.split(' ')
      needRoot(context)
      needSampler(context, 'perf')
      const source = `function inner() { for (let at = 0; at < 1e4; at++) JSON.parse('[1]') }
      function outer() { console.log('ready'); for (;;) inner() }
      outer()`
      const { pid } = await running([
        'node',
        '--no-turbo-inlining',
        ...flags,
        join(folder({ 'a.js': source }), 'a.js'),
      ])
      const [profile] = await recorded(['-p', `${pid}`, '--call-graph', mode, '--sample-limit', '200'])
      expect(
        stacksOf(profile).filter((stack) => stack.join(' ').includes('inner outer')).length,
      ).toBeGreaterThan(130)
    },
  )

  test("an ordinary user gets user code alone, and is told why another's process is refused", async (context) => {
    needRoot(context)
    needAbility(
      context,
      readFileSync('/proc/sys/kernel/perf_event_paranoid', 'utf8').trim() === '2',
      'perf_event_paranoid 2',
    )
    const { pid } = await running([program(context), 'forever'])
    const user = asOrdinaryUser()
    const cwd = folder()
    chmodSync(cwd, 0o777)
    const said = async (...args: string[]) =>
      (await run([process.execPath, user.cli, ...args, 'true'], { cwd, ...user.options })).stderr
    expect(await said('stat', '-e', 'faults')).toMatch(/\d +faults:u/)
    expect(await said('record', '-p', `${pid}`)).toMatch(
      /no permission to watch \d+, which belongs to user 0/,
    )
  })

  /** Runs hotdiff beside the spinning program, in a PID namespace that holds nothing else. */
  async function alone(path: string, prefix: string, args: string[]) {
    const cwd = folder()
    chmodSync(join(path, '..'), 0o755)
    const script = `mkfifo ready; ${prefix} "$0" forever > ready & read line < ready; "$@"`
    await run(
      [
        'unshare',
        '-pf',
        '--mount-proc',
        'sh',
        '-c',
        script,
        path,
        process.execPath,
        cli,
        'record',
        ...args,
        'sleep',
        '0.4',
      ],
      { cwd },
    )
    return readProfile(join(cwd, 'hotdiff.data'))
  }

  test('every CPU, some CPUs, and a user', async (context) => {
    needRoot(context)
    const path = program(context)
    expect(samplesIn(await alone(path, '', ['-a']), 'spin')).toBeGreaterThan(10)
    const one = await alone(path, 'taskset -c 0', ['-C', '0'])
    expect([samplesIn(one, 'spin') > 10, new Set(one.samples.cpu)]).toEqual([true, new Set([0])])
    const user = await alone(path, 'setpriv --reuid 54321', ['-u', '54321'])
    expect([samplesIn(user, 'spin') > 10, new Set(user.threads.map(({ comm }) => comm))]).toEqual([
      true,
      new Set(['events']),
    ])
  })

  test('a cgroup', async (context) => {
    needRoot(context)
    const root = mounts().find(({ type }) => type === 'cgroup2')?.path
    needAbility(context, root !== undefined, 'cgroup2')
    const name = join(
      /^0::(.*)/m.exec(readFileSync('/proc/self/cgroup', 'utf8'))![1],
      `hotdiff-test-${process.pid}`,
    )
    mkdirSync(join(root!, name))
    onTestFinished(() => rmdirSync(join(root!, name)))
    const profile = await alone(
      program(context),
      `sh -c 'echo 0 > ${join(root!, name)}/cgroup.procs; exec "$@"' sh`,
      ['-G', name],
    )
    expect([samplesIn(profile, 'spin') > 10, new Set(profile.threads.map(({ comm }) => comm))]).toEqual([
      true,
      new Set(['events']),
    ])
  })

  test.for(['perf', 'timer'] as const)(
    'a delay leaves out the start under the %s sampler',
    async (sampler, context) => {
      const path = program(context)
      const profile = await profileCommand(
        ['sh', '-c', 'i=0; while [ $i -lt 20000 ]; do i=$((i+1)); done; sleep 1; exec "$0"', path],
        { sampler, delay: 900 },
      )
      expect(samplesIn(profile, 'spin')).toBeGreaterThan(20)
      expect(
        profile.samples.thread.filter((thread) => profile.threads[thread].comm === 'sh').length,
      ).toBeLessThan(5)
    },
  )
})

test.for<[string, RegExp]>([
  ['-e nonsense', /no such event/],
  ['-e cpu-clock -b', /branch stacks need/],
  ['--call-graph lbr', /branch stacks need/],
  ['-e mem:0x1001/8:w', /cannot watch that/],
  ['-e cs --filter x', /tracepoints only/],
  ['-c 5 -F 5', /not both/],
  ['-p 99999999', /no process 99999999/],
  ['-e wall -d', /recorded alone/],
  ['--sampler timer -d', /need the perf sampler/],
  ['-e cs,faults -o a.folded', /one event/],
  ['-S', /--snapshot is not supported/],
  ['--running-time', /Add the S modifier/],
  ['-Inope', /Unknown register "nope"/],
])('%s is refused before the command runs', async ([args, reason], context) => {
  needSampler(context, 'perf')
  const cwd = folder()
  const { code, stderr } = await hotdiff(['record', ...args.split(' '), '--', 'touch', 'ran'], { cwd })
  expect([code, stderr, existsSync(join(cwd, 'ran'))]).toEqual([2, expect.stringMatching(reason), false])
})

test('the recording that the default file held is kept beside it', async () => {
  const cwd = folder({ 'hotdiff.data': 'earlier' })
  await recorded(['node', '-e', '0'], cwd)
  expect(readFileSync(join(cwd, 'hotdiff.data.old'), 'utf8')).toBe('earlier')
})
