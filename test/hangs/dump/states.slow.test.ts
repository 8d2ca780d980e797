import { execFileSync } from 'node:child_process'
import { copyFileSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { asOrdinaryUser, compile } from '../../record/support.js'
import { needAbility, needNode, needProgram } from '../../support/needs.js'
import { fixture, folder, root, run } from '../../support/run.js'
import { dump, inOwnNamespace, leaves, printed, shareOf, startDump, target } from './support.js'

const BRIEFLY = ['0.3', '-onlyTarget']
const script = fixture('programs/stuck.cjs')

test.for(['allowed', 'denied'])(
  'a spin is named as running with perf_event_open %s',
  async (perf, context) => {
    needAbility(context, perf === 'allowed' || process.arch === 'x64', 'x64')
    const via = perf === 'denied' ? [compile(context, 'deny-perf')] : []
    const { pid } = await target(context, [compile(context, 'stuck'), 'spin'])
    expect(shareOf(await printed([pid, ...BRIEFLY], { via }), /spin_for/, /^runn/)).toBeGreaterThan(0.6)
    expect(readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/State:\tR[^]*TracerPid:\t0\n/)
  },
)

test('a sleep is named as blocked, with starred kernel frames, and is not interrupted', async (context) => {
  const sleeper = await target(context, [compile(context, 'stuck'), 'sleep'])
  const text = await printed([sleeper.pid, ...BRIEFLY])
  expect(shareOf(text, /main;sleep_for;.*;\*\w*nanosleep/, /^blocked$/)).toBe(1)
  expect(sleeper.output).toBe('ready\n')

  sleeper.child.kill('SIGSTOP')
  expect(shareOf(await printed([sleeper.pid, ...BRIEFLY]), /sleep_for/, /^suspended$/)).toBe(1)
  expect(readFileSync(`/proc/${sleeper.pid}/status`, 'utf8')).toMatch(/State:\tT/)
})

test('a deadlock of two locks names both threads and who holds what', async (context) => {
  const { pid } = await target(context, [compile(context, 'stuck'), 'deadlock'])
  const text = await printed([pid, ...BRIEFLY])
  const [first, second] = [...text.matchAll(/Thread (0x\w+)/g)].map((match) => match[1])
  expect(leaves(text)).toMatchObject([
    {
      stack: expect.stringMatching('right_then_left'),
      state: `blocked by pthread mutex owned by thread ${second}`,
    },
    {
      stack: expect.stringMatching('left_then_right'),
      state: `blocked by pthread mutex owned by thread ${first}`,
    },
  ])
  expect(text).toContain(`stuck [${pid}] thread ${first} waits for ${second} waits for ${first}`)
})

test.for(['-fplt', '-fno-plt'])(
  'a thread that waits in a library with no frame pointers keeps its caller under %s',
  async (calls, context) => {
    needAbility(context, process.arch === 'x64', 'x64')
    needProgram(context, 'cc')
    const cwd = folder({
      'idle.c': '#include <unistd.h>\nint idle(void) { return pause() + 1; }',
      'main.c': `#include <pthread.h>
        #include <unistd.h>
        int idle(void);
        void *start(void *unused) { write(1, "ready", 5); idle(); return unused; }
        int main(void) { pthread_t thread; pthread_create(&thread, 0, start, 0); return pthread_join(thread, 0); }`,
    })
    const cc = (...args) => execFileSync('cc', ['-O1', ...args], { cwd })
    cc('-fomit-frame-pointer', '-shared', '-fPIC', '-o', 'idle.so', 'idle.c')
    cc('-fno-omit-frame-pointer', calls, '-pthread', '-o', 'main', 'main.c', join(cwd, 'idle.so'))
    const { pid } = await target(context, [join(cwd, 'main')])
    expect(leaves(await printed([pid, ...BRIEFLY]))[1].stack).toMatch(/^start;idle;/)
  },
)

test('pausing a thread never fails its epoll_wait, and -noPause does without', async (context) => {
  needAbility(context, process.arch === 'x64', 'x64')
  const via = [compile(context, 'deny-perf')]
  const poller = await target(context, [compile(context, 'stuck'), 'poll'])
  expect(await printed([poller.pid, '1.5', '0.2', '-onlyTarget'], { via })).toMatch(/spin_for.*\(runn/)
  expect(poller.output).toBe('ready\n')
  const unpaused = await printed([poller.pid, '0.7', '0.2', '-onlyTarget', '-noPause'], { via })
  expect(unpaused).not.toMatch(/spin_for.*\(runn/)
  expect(unpaused).toContain('A running thread has no stacks')
})

test.for([20, 22, 24] as const)(
  'a blocked event loop is named in Node %i with no flags',
  async (major, context) => {
    const node = needNode(context, major)
    const [spin, child, atom] = await Promise.all(
      ['spin', 'child', 'atom'].map((how) => target(context, [node, script, how])),
    )
    const text = await printed([spin.pid, '0.4', '-onlyTarget', '-proc', child.pid, '-proc', atom.pid], {
      cwd: root,
    })
    // The event loop's thread comes first. One of V8's may follow, if it had work.
    const of = ({ pid }: { pid: string }) =>
      text
        .split(/^Process: +/m)
        .find((part) => part.startsWith(`node [${pid}]`))!
        .split(/^ +Thread 0x/m)[1]
    expect(shareOf(of(spin), /listOnTimeout;handleRequest;spinForever/, /^runn/), of(spin)).toBeGreaterThan(
      0.5,
    )
    expect(
      shareOf(of(child), /handleRequest;waitForChild;execFileSync;spawnSync/, /^blocked/),
    ).toBeGreaterThan(0.5)
    expect(shareOf(of(atom), /handleRequest;waitOnAtom;wait;/, /^blocked/)).toBeGreaterThan(0.5)
    expect(text).toContain('spinForever (fixtures/programs/stuck.cjs:5)')
    expect(text).toContain('waitForChild (fixtures/programs/stuck.cjs:12)')
    expect(text).toMatch(/\d idle work queue threads omitted/)
    // An inspector that opens says so.
    for (const { output } of [spin, child, atom]) expect(output).toBe('ready\n')
  },
)

test('functions far into a long script get their lines', async (context) => {
  const padding = (lines) => '// Lines that push what follows well past the start.\n'.repeat(lines)
  const script = `${padding(1000)}function inner() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0) }
${padding(2000)}function outer() { inner(); return 1 }
console.log('ready'), outer()`
  const { pid } = await target(context, [process.execPath, 'long.cjs'], {
    cwd: folder({ 'long.cjs': script }),
  })
  expect(await printed([pid, '0.3', '-onlyTarget'])).toMatch(
    /outer .*long\.cjs:3002\b[^]*inner .*long\.cjs:1001\b/,
  )
})

test('the whole system is sampled with the target first, and targets are found by name', async (context) => {
  const cwd = dirname(compile(context, 'stuck'))
  for (const name of ['napper-one', 'napper-two']) copyFileSync(join(cwd, 'stuck'), join(cwd, name))
  const { stdout, stderr } = await inOwnNamespace(
    context,
    `./napper-one sleep >/dev/null & ./napper-two sleep >/dev/null &
     (sleep 0.6; exec ./stuck spin >/dev/null) &
     hotdiff dump STU 0.4 -wait -noFile -noBinary
     hotdiff dump -notarget 0.1 -o . && ls
     hotdiff dump napper; echo "several $?"
     hotdiff dump nobody; echo "none $?"
     hotdiff dump 4000000; echo "none $?"`,
    cwd,
  )
  const names = [...stdout.matchAll(/^Process: +(\S+)/gm)].map((match) => match[1])
  expect(names).toEqual(['stuck', 'sh', 'napper-one', 'napper-two'])
  expect(stdout).toMatch(/spin_for[^]*blocked by wait4|spin_for[^]*wait4[^]*sleep_for/)
  expect(stdout).toMatch(/spindump\.spindump\.txt[^]*several 2\nnone 2\nnone 2/)
  expect(stderr).toMatch(/2 processes match "napper". Give the pid of one:\n +\d+ +\.\/napper-one sleep\n/)
  expect(stderr).toContain('No running process has "nobody" in its name')
  expect(stderr).toContain('No running process has the pid 4000000')
})

test("an ordinary user can dump their own process, and is told why not another's", async (context) => {
  needAbility(context, process.getuid?.() === 0, 'root, to be two users')
  const { cli, options } = asOrdinaryUser()
  const program = compile(context, 'stuck')
  const theirs = await target(context, [program, 'sleep'])
  const refused = await run([process.execPath, cli, 'dump', theirs.pid, '-onlyTarget', '-noFile'], options)
  expect(refused.code).toBe(2)
  expect(refused.stderr).toContain(`No permission to sample stuck [${theirs.pid}]`)
  const own = await target(context, [program, 'spin'], options)
  const { stdout } = await run([process.execPath, cli, 'dump', own.pid, ...BRIEFLY, '-noFile'], options)
  expect(shareOf(stdout, /spin_for/, /^runn/)).toBeGreaterThan(0.6)
})

test('a signal ends the sampling after -delayonsignal, and the report is written', async (context) => {
  const { pid } = await target(context, [compile(context, 'stuck'), 'sleep'])
  const { file, child, done } = await startDump([pid, '50', '-onlyTarget', '-delayonsignal', '0.5'])
  child.kill('SIGINT')
  expect((await done).code).toBe(0)
  const seconds = Number(/Duration: +([\d.]+)s/.exec(readFileSync(file, 'utf8'))![1])
  expect(seconds).toBeGreaterThan(0.3)
  expect(seconds).toBeLessThan(25)

  const late = await dump([pid, '50', '-onlyTarget', '-timelimit', '0.6', '-o', file])
  expect(late).toMatchObject({ code: 2, stderr: expect.stringContaining('time limit of 0.6 s ran out') })
})

test('-sampleWithoutTarget goes on, and a folder gets numbered private files', async (context) => {
  const program = compile(context, 'stuck')
  const [first, other] = await Promise.all([1, 2].map(() => target(context, [program, 'sleep'])))
  const args = [first.pid, '1', '-onlyTarget', '-proc', other.pid, '-sampleWithoutTarget']
  const { file, done } = await startDump(args)
  await sleep(150)
  first.child.kill()
  await done
  expect(readFileSync(file, 'utf8')).toMatch(/Duration: +(0\.9|1\.)/)

  const out = folder()
  await dump(['-i', file, '-o', out])
  const { stdout } = await dump(['-i', file, '-o', out, '-open', 'echo'])
  expect(stdout).toBe(`${join(out, `stuck_${first.pid}.1.spindump.txt`)}\n`)
  expect(statSync(stdout.trim()).mode & 0o777).toBe(0o600)
})
