import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test, type TestContext } from 'vitest'
import { needAbility, needProgram } from '../../support/needs.js'
import { folder, root, run } from '../../support/run.js'

export const node = (code: string) => ({ command: [process.execPath, '-e', code] })
/** Uses this much CPU time, however busy the machine is. */
export const burn = (ms: number) =>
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

/** Declares the tests of the sliced schedule, for a hotdiff that runs with these environment variables. */
export function testSlicedSchedule(env: Record<string, string>) {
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
    const [even, alone] = await Promise.all(
      [true, false].map((evenShare) => drive(context, sliced(quick, sleeper, { evenShare })).result()),
    )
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
}
