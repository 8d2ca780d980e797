import { cpSync, existsSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { describe, expect, onTestFinished, test, type TestContext } from 'vitest'
import { now } from '../../../src/io/clock.js'
import { canOwnNetwork } from '../../../src/run/schedules/abilities.js'
import { allowedCores } from '../../../src/run/schedules/cores.js'
import { runBesideFiller } from '../../../src/run/schedules/filler.js'
import { runPair } from '../../../src/run/schedules/pair.js'
import { runWorkload } from '../../../src/run/workload/workload.js'
import { asOrdinaryUser, needSampler, SAMPLERS, totalOf } from '../../record/support.js'
import { needAbility, needProgram } from '../../support/needs.js'
import { folder, root, run } from '../../support/run.js'

const node = (code: string) => ({ command: [process.execPath, '-e', code] })
/** Uses this much CPU time, however busy the machine is. */
const burn = (ms: number) =>
  `(function burn() { const used = () => { const { user, system } = process.cpuUsage(); return (user + system) / 1000 }
   for (const from = used(); used() - from < ${ms}; ) for (let i = 0; i < 1e5; i++); })();`
const built = (path: string) => pathToFileURL(join(root, 'build/src', path)).href

const stateOf = (pid: number) => {
  try {
    return /\) (\w) /.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))![1].replace('Z', 'gone')
  } catch {
    return 'gone'
  }
}
const soon = <T>(read: () => T) => expect.poll(read, { timeout: 20_000, interval: 7 })

/** Two sides, each with a detached child, that note their ids and wait for the file "finish". */
const FAMILY = `
const fs = require('node:fs')
fs.appendFileSync('pids', process.pid + ' ')
if (!process.argv[2]) require('node:child_process').spawn(process.execPath, [__filename, 'child'], { detached: true, stdio: 'ignore' })
setInterval(() => fs.existsSync('finish') && process.exit(), 5)
setTimeout(() => process.exit(9), 60_000)`
const pidsIn = (cwd: string) =>
  existsSync(join(cwd, 'pids')) ? readFileSync(join(cwd, 'pids'), 'utf8').trim().split(' ').map(Number) : []

describe.for([
  ['with the launcher', {}],
  ['without the C library', { HOTDIFF_NATIVE_DIR: '/nowhere' }],
] as const)('sliced, %s', ([, env]) => {
  /** Runs `body` in a process that stands for hotdiff. */
  function drive(context: TestContext, body: string, via: string[] = []) {
    needAbility(context, process.platform === 'linux', 'Linux')
    const cwd = folder({
      'family.cjs': FAMILY,
      'main.mjs': `import { runPair } from '${built('run/schedules/pair.js')}'
        import { launch } from '${built('record/launch/launch.js')}'
        const family = { command: [process.execPath, 'family.cjs'] }
        const sliced = (base, head, more) => runPair(base, head, { index: 0, schedule: 'sliced', ...more })
        console.log(JSON.stringify(await (async () => { ${body} })().catch(({ code, message }) => ({ code, message }))))`,
    })
    const running = run([...via, process.execPath, 'main.mjs'], { cwd, env })
    onTestFinished(() => void running.child.kill('SIGKILL'))
    return { cwd, running, result: () => running.then(({ stdout }) => JSON.parse(stdout)) }
  }
  const sliced = (base: object, head: object, more = {}) =>
    `return sliced(${[base, head, more].map((value) => JSON.stringify(value))})`
  /** A process group of its own, as a shell gives a job. */
  const asJob = (context: TestContext) => [needProgram(context, 'perl'), '-e', 'setpgrp; exec @ARGV']

  test("each side has its own turns and its children's CPU time", async (context) => {
    const side = (ms: number) => ({
      ...node(
        `console.log(Date.now()); require('node:child_process').execFileSync(process.execPath, ['-e', process.env.BURN]); console.log(Date.now())`,
      ),
      env: { BURN: burn(ms) },
    })
    const { base, head, elapsed } = await drive(
      context,
      `const from = performance.now(), pair = await (() => { ${sliced(side(600), side(1000), { keepStdout: true })} })()
       return { ...pair, elapsed: (performance.now() - from) * 1e6 }`,
    ).result()
    expect([base.hasCpuTime, head.hasCpuTime]).toEqual([true, true])
    expect(base.cpuTime).toBeGreaterThan(580e6)
    expect(head.cpuTime - base.cpuTime).toBeGreaterThan(150e6)
    // They were under way together, yet their own times fit into the whole.
    expect(Number(head.printed[0].text)).toBeLessThan(Number(base.printed[1].text))
    // On a busy machine a stop arrives late, so turns overlap. With no pauses taken out, this would be 1.8.
    expect((base.wallTime + head.wallTime) / elapsed).toBeLessThan(1.45)
  })

  test('a sleep reads as half its length under evenShare, and whole once the other side has ended', async (context) => {
    const [quick, sleeper] = [{ command: 'true' }, { command: 'sleep 1' }]
    const even = await drive(context, sliced(quick, sleeper, { evenShare: true })).result()
    const alone = await drive(context, sliced(quick, sleeper)).result()
    expect(even.head.wallTime).toBeGreaterThan(250e6)
    expect(even.head.wallTime).toBeLessThan(800e6)
    expect(alone.head.wallTime).toBeGreaterThan(800e6)
    expect(even.head.waitTime > 200e6).toBe(even.head.hasWaitTime)
  })

  test.for(['SIGKILL', 'SIGINT'] as const)(
    'detached children take turns, and %s leaves nothing behind',
    async (signal, context) => {
      const { cwd, running } = drive(context, 'return sliced(family, family)', asJob(context))
      await soon(() => pidsIn(cwd)).toHaveLength(4)
      for (const pid of pidsIn(cwd)) await soon(() => stateOf(pid)).toBe('T')
      process.kill(-running.child.pid!, signal)
      await soon(() => pidsIn(cwd).map(stateOf)).toEqual(Array(4).fill('gone'))
    },
  )

  test('Ctrl-Z stops both sides and their clocks, and fg lets them finish', async (context) => {
    const { cwd, running, result } = drive(
      context,
      `const from = performance.now(), pair = await sliced(family, family)
       return (performance.now() - from) * 1e6 - pair.base.wallTime - pair.head.wallTime`,
      asJob(context),
    )
    await soon(() => pidsIn(cwd)).toHaveLength(4)
    process.kill(-running.child.pid!, 'SIGTSTP')
    await soon(() => [running.child.pid!, ...pidsIn(cwd)].map(stateOf)).toEqual(Array(5).fill('T'))
    await sleep(1000)
    process.kill(-running.child.pid!, 'SIGCONT')
    writeFileSync(join(cwd, 'finish'), '')
    expect(await result()).toBeGreaterThan(600e6)
  })

  test('an abort ends both sides with their children', async (context) => {
    const { cwd, running, result } = drive(
      context,
      `const abort = new AbortController()
       process.on('SIGUSR2', () => abort.abort(new Error('enough')))
       return sliced(family, family, { signal: abort.signal })`,
    )
    await soon(() => pidsIn(cwd)).toHaveLength(4)
    running.child.kill('SIGUSR2')
    expect(await result()).toEqual({ message: 'enough' })
    await soon(() => pidsIn(cwd).map(stateOf)).toEqual(Array(4).fill('gone'))
  })

  test.for([
    ['sleep 100 & sleep 100', { timeout: 200 }, /did not finish within 0.2 s/],
    ['echo no cheese >&2; exit 3', {}, /exited with code 3.*\n  \| no cheese$/],
    ['kill -KILL $$', {}, /was killed by SIGKILL. A workload must succeed to be measured.$/],
    [['no-such-program'], {}, /no such command/],
    [['./family.cjs'], {}, /may not be executed/],
  ] as const)('%s fails with a clear message', async ([command, more, message], context) => {
    const failure = await drive(context, sliced({ command: 'true' }, { command }, more)).result()
    expect(failure.message).toMatch(message)
  })

  test('a launched command waits for its start, and a kill reaches its children', async (context) => {
    const { cwd, result } = drive(
      context,
      `const fs = await import('node:fs'), { setTimeout: sleep } = await import('node:timers/promises')
       const launched = await launch({ ...family, cwd: '.', env: process.env, stdio: ['ignore', 'ignore', 'ignore'] })
       await sleep(300)
       const early = fs.existsSync('pids')
       launched.start()
       while (!fs.existsSync('pids') || fs.readFileSync('pids', 'utf8').split(' ').length < 3) await sleep(5)
       launched.kill()
       return [early, await launched.outcome.catch(({ code }) => code)]`,
    )
    expect(await result()).toEqual([false, 'workload-killed'])
    await soon(() => pidsIn(cwd).map(stateOf)).toEqual(['gone', 'gone'])
  })
})

test.for(SAMPLERS)(
  "the %s sampler does not charge a side for the other's turns",
  async (sampler, context) => {
    needSampler(context, sampler)
    const side = node(burn(300))
    const pair = await runPair(side, side, { index: 0, schedule: 'sliced', sampling: { sampler } })
    for (const { profile, cpuTime } of [pair.base, pair.head]) {
      const cost = totalOf(await profile(), 'burn')
      expect(cost).toBeGreaterThan(100e6)
      expect(cost).toBeLessThan(1.4 * cpuTime)
    }
  },
)

test.for(['concurrent', 'sliced', 'free'] as const)(
  'under %s, onEnd tells of a failed side while the other runs',
  async (schedule, context) => {
    needSampler(context, 'timer')
    const cwd = folder()
    const ends: string[] = []
    function onEnd(side: string) {
      ends.push(side)
      if (side === 'head') writeFileSync(join(cwd, 'told'), '')
    }
    const waiter = { command: 'until [ -e told ]; do sleep 0.01; done', cwd }
    await expect(runPair(waiter, { command: 'exit 1' }, { index: 0, schedule, onEnd })).rejects.toThrow(
      /code 1/,
    )
    expect(ends).toEqual(['head', 'base'])
  },
)

test('each side starts first once in two pairs', async () => {
  const ends: string[] = []
  for (const index of [0, 1]) {
    await runPair(
      { command: 'true' },
      { command: 'true' },
      { index, schedule: 'alternate', onEnd: (side) => ends.push(side) },
    )
  }
  expect(['base,head,head,base', 'head,base,base,head']).toContain(ends.join())
})

test('beside a filler, a run gets no more than about half of its core', async (context) => {
  needSampler(context, 'timer')
  const options = { cpu: allowedCores()[0], index: 0, schedule: 'concurrent', evenShare: true } as const
  const { head } = await runPair({ command: 'true' }, node(burn(400)), options)
  for (const { wallTime, cpuTime } of [head, await runBesideFiller(node(burn(400)), options)]) {
    expect(wallTime / cpuTime).toBeGreaterThan(1.4)
  }
})

test('printed lines are plain, whole and stamped as they arrive', async () => {
  const command = String.raw`printf '\033[31mred\033[0m\r\n10%%\r20%%\nhal'; sleep 0.1; echo f; sleep 0.1; printf last >&2`
  const from = now()
  const { printed } = await runWorkload({ command }, { keepStdout: true })
  expect(printed.map(({ text }) => text)).toEqual(['red', '10%', '20%', 'half', 'last'])
  expect(printed[3].time - from).toBeGreaterThan(100e6)
  expect(printed[4].time).toBeLessThan(now())
  expect((await runWorkload({ command })).printed).toEqual([])
})

test('of a flood of output, the end is kept', async () => {
  const flood = node(`process.stdout.write(('x'.repeat(999) + '\\n').repeat(20_000) + 'end')`)
  const { printed } = await runWorkload(flood, { keepStdout: true })
  expect(printed.at(-1)!.text).toBe('end')
  expect(printed.length).toBe(4005)
})

describe('a network of its own', () => {
  const refused = 'this host refuses network namespaces'

  test.for(['concurrent', 'sliced'] as const)(
    'lets two sampled servers hold one port, under %s',
    async (schedule, context) => {
      needSampler(context, 'perf')
      if (!canOwnNetwork()) context.skip(refused)
      const cwd = folder()
      const server = (own: string, other: string) => ({
        ...node(`const fs = require('node:fs'), net = require('node:net')
        net.createServer((socket) => socket.end('${own}')).listen(38217, '127.0.0.1', () => {
          fs.writeFileSync('${own}', '')
          while (!fs.existsSync('${other}'));
          ${burn(100)}
          net.connect(38217, '127.0.0.1').on('data', (name) => process.stdout.write(name, () => process.exit()))
        })`),
        cwd,
      })
      const { base, head } = await runPair(server('a', 'b'), server('b', 'a'), {
        index: 0,
        schedule,
        ownNetwork: true,
        keepStdout: true,
        sampling: { sampler: 'perf' },
        timeout: 20_000,
      })
      expect([base, head].map(({ printed }) => printed[0].text)).toEqual(['a', 'b'])
      for (const { profile } of [base, head]) expect(totalOf(await profile(), 'burn')).toBeGreaterThan(30e6)
    },
  )

  test('leaves an ordinary user their ids, and pinning and perf sampling', async (context) => {
    needSampler(context, 'perf')
    const { cli, options } = asOrdinaryUser()
    const home = join(cli, '../../../..')
    if (options.uid) cpSync(join(root, 'build'), join(home, 'build'), { recursive: true })
    const command =
      'i=0; while [ $i -lt 50000 ]; do i=$((i+1)); done; id -u; id -g; nproc; readlink /proc/self/ns/net'
    const cwd = folder({
      'main.mjs': `import { canOwnNetwork } from '${home}/build/src/run/schedules/abilities.js'
        import { runWorkload } from '${home}/build/src/run/workload/workload.js'
        import { obstacleTo } from '${home}/build/src/record/samplers/choose.js'
        if (!canOwnNetwork() || obstacleTo('perf', 'cpu')) process.exit(77)
        const options = { ownNetwork: true, keepStdout: true, cpu: ${allowedCores()[0]}, sampling: { sampler: 'perf' } }
        const { printed, profile } = await runWorkload({ command: '${command}' }, options)
        console.log(JSON.stringify([...printed.map(({ text }) => text), (await profile()).samples.period.length]))`,
    })
    const { code, stdout, stderr } = await run([process.execPath, 'main.mjs'], { cwd, ...options })
    if (code === 77) context.skip(`${refused} or perf events to an ordinary user`)
    expect(code, stderr).toBe(0)
    const [user, group, cores, network, samples] = JSON.parse(stdout)
    expect([user, group, cores].map(Number)).toEqual([
      options.uid ?? process.getuid!(),
      options.gid ?? process.getgid!(),
      1,
    ])
    expect(network).not.toBe(readlinkSync('/proc/self/ns/net'))
    expect(samples).toBeGreaterThan(5)
  })
})
