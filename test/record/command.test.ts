import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi, type TestContext } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { cli, folder, hotdiff, run } from '../support/run.js'
import { needSampler, record, SAMPLERS } from './support.js'

const SETTINGS = [...SAMPLERS, 'no C library'] as const

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

/** The arguments and environment that start a recording. Without the C library, `auto` must choose v8. */
function recordWith(context: TestContext, setting: (typeof SETTINGS)[number]) {
  const hasLibrary = setting !== 'no C library'
  const sampler = hasLibrary ? setting : 'v8'
  needSampler(context, sampler)
  const env = hasLibrary ? {} : { HOTDIFF_NATIVE_DIR: '/nowhere' }
  return { sampler, env, start: ['record', '--sampler', hasLibrary ? sampler : 'auto', '--'] }
}

test.for(SETTINGS)(
  'record with %s passes stdin, stdout, stderr and the exit code through',
  async (setting, context) => {
    const { start, env, sampler } = recordWith(context, setting)
    const cwd = folder()
    const result = await hotdiff([...start, 'sh', '-c', 'cat; echo "$0" >&2; exit 7', 'a $b'], {
      cwd,
      env,
      input: 'in',
    })
    expect(result).toMatchObject({ code: 7, stdout: 'in', stderr: expect.stringMatching(/^a \$b\n/) })
    expect((await readProfile(join(cwd, 'hotdiff.data'))).info).toMatchObject({ exitCode: 7, sampler })
  },
)

// Signals and failures are the launcher's work, so these run once with the native launcher and once without.
test.for(['timer', 'no C library'] as const)(
  'record with %s passes a signal on, once, and still writes the recording',
  async (setting, context) => {
    const { start, env } = recordWith(context, setting)
    const program = `let count = 0; setInterval(() => {}, 1e3); setImmediate(console.log, 'ready')
    process.on('SIGTERM', () => count++ || setTimeout(() => process.exit(40 + count), 300))`
    const running = hotdiff([...start, process.execPath, '-e', program], { cwd: folder(), env })
    await once(running.child.stdout, 'data')
    running.child.kill('SIGTERM')
    expect(await running).toMatchObject({ code: 41, stderr: expect.stringContaining('Wrote hotdiff.data') })
  },
)

test.for(['perf', 'no C library'] as const)(
  'record with %s says when the command was killed or is missing, and harms no file',
  async (setting, context) => {
    const { start, env } = recordWith(context, setting)
    const killed = await hotdiff([...start, 'sh', '-c', 'kill -KILL $$'], { cwd: folder(), env })
    expect(killed).toMatchObject({ code: 137, stderr: expect.stringContaining('was killed by SIGKILL') })
    const cwd = folder({ 'hotdiff.data': 'precious' })
    expect(await hotdiff([...start, 'no-such-program'], { cwd, env })).toMatchObject({
      code: 2,
      stderr: 'hotdiff: Cannot run "no-such-program": there is no such command. Check the name and PATH.\n',
    })
    expect(readFileSync(join(cwd, 'hotdiff.data'), 'utf8')).toBe('precious')
  },
)

test("a signal to the whole process group, as a terminal's, is not sent twice", async (context) => {
  needSampler(context, 'timer')
  const program = `let count = 0; process.on('SIGINT', () => count++ || setTimeout(() => process.exit(40 + count), 700))
    setInterval(() => {}, 1e3); console.log('ready')`
  const running = run(['setsid', process.execPath, cli, 'record', '--', process.execPath, '-e', program], {
    cwd: folder(),
  })
  await once(running.child.stdout, 'data')
  process.kill(-running.child.pid!, 'SIGINT')
  expect((await running).code).toBe(41)
})

test('an unwritable output is found before the command runs', async () => {
  const cwd = folder()
  const { code, stderr } = await hotdiff(['record', '-o', 'missing/out.data', '--', 'touch', 'ran'], { cwd })
  expect([code, readdirSync(cwd)]).toEqual([2, []])
  expect(stderr).toMatch(/^hotdiff: Cannot write missing\/out.data: its folder does not exist/)
})

test('when hotdiff is killed, the command and all that it forked away die too, and no file is left', async (context) => {
  needSampler(context, 'timer')
  const temporary = folder()
  const running = hotdiff(['record', '--', 'sh', '-c', '(setsid sleep 100 & echo $! $$); exec sleep 100'], {
    cwd: folder(),
    env: { TMPDIR: temporary },
  })
  const pids = String((await once(running.child.stdout, 'data'))[0])
    .trim()
    .split(' ')
  expect(pids.map(isRunning)).toEqual([true, true])
  running.child.kill('SIGKILL')
  await running
  await vi.waitFor(
    () => expect([pids.map(isRunning), readdirSync(temporary)]).toEqual([[false, false], []]),
    10_000,
  )
})

test('a recording holds nothing of the environment', async () => {
  const { profile } = await record(['--', process.execPath, '-e', '0'], { env: { SECRET_TOKEN: 'hunter2' } })
  expect(JSON.stringify(profile)).not.toMatch(/hunter2|SECRET_TOKEN/)
})
