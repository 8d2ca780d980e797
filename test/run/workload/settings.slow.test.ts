import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkBaseline, compare, compareCommands } from '../../../src/index.js'
import { needSampler } from '../../record/support.js'
import { needProgram } from '../../support/needs.js'
import { repo } from '../../support/repo.js'
import { cli, folder, hotdiff, run } from '../../support/run.js'
import { codes } from '../support.js'
import { read } from './support.js'

/** No noise crosses the threshold, and at this confidence a pass takes the fewest pairs. */
const FLAGS = ['--threshold', '2000%', '--confidence', '60%']
const ONE_PAIR = { budget: 1, jobs: 1 }
const both = (command: string) => ['compare', ...FLAGS, '--base-cmd', command, '--head-cmd', command]
const lines = (cwd: string, name: string) => read(cwd, name).trimEnd().split('\n')

test.for([
  ['piped input', [], 'piped'],
  ['--input -', ['--input', '-'], 'piped'],
  ['--input FILE', ['--input', 'rows'], 'filed'],
  ['piped input, without the C library', [], 'piped', { HOTDIFF_NATIVE_DIR: '/nowhere' }],
])('every run gets all of %s', async ([, flags, expected, env]) => {
  const cwd = folder({ rows: 'filed\n' })
  const { code, stderr } = await hotdiff([...both('echo "$(cat)" >> seen'), ...flags], {
    cwd,
    env,
    input: 'piped\n',
  })
  expect(code, stderr).toBe(0)
  expect(lines(cwd, 'seen').length).toBeGreaterThan(8)
  expect(new Set(lines(cwd, 'seen'))).toEqual(new Set([expected]))
})

test('a pipe that stays open and silent does not hang the run', async () => {
  const cwd = folder()
  const script = 'mkfifo idle && exec "$@" 0<> idle'
  const { code, stderr } = await run(['sh', '-c', script, 'sh', process.execPath, cli, ...both('cat')], {
    cwd,
  })
  expect(code, stderr).toBe(0)
  expect(stderr).toContain('open but silent')
})

test('a string goes through bash, or the shell that is given', async (context) => {
  needProgram(context, 'bash')
  needProgram(context, 'dash')
  const cwd = folder()
  const command = 'echo "$0" >> seen'
  await compareCommands(command, `${command}-too &> /dev/null; [[ -e seen ]]`, { ...ONE_PAIR, cwd })
  expect(lines(cwd, 'seen')[0]).toMatch(/bash$/)
  expect((await hotdiff([...both(command), '--shell', 'dash -e'], { cwd })).code).toBe(0)
  expect(lines(cwd, 'seen').at(-1)).toBe('dash')
})

const BUSY = 'while :; do :; done'

test('a command that only starts a background job is refused', async (context) => {
  needSampler(context, 'timer')
  needProgram(context, 'dash')
  const command = `(${BUSY}) &> /dev/null`
  await expect(compareCommands(command, command, { shell: 'dash' })).rejects.toMatchObject({
    code: 'workload-backgrounded',
    message: expect.stringContaining('use bash'),
  })
})

test('a command that leaves work running is not judged, but it may leave an idle server', async (context) => {
  needSampler(context, 'timer')
  const busy = `sleep 0.1; (${BUSY}) &`
  const left = await compareCommands(busy, busy, ONE_PAIR)
  expect(left.verdict).toBe('inconclusive')
  expect(codes(left)).toContain('left-running')
  const idle = 'sleep 60 & sleep 0.1'
  expect(codes(await compareCommands(idle, idle, ONE_PAIR))).not.toContain('left-running')
})

test("prepare and cleanup surround every run, in that side's checkout", async () => {
  const logs = folder()
  const log = (word: string) => `echo ${word} >> ${logs}/$(cat side)`
  const { path: cwd, env, write } = repo({ side: 'base' })
  write({ side: 'head' })
  const steps = ['--prepare', log('prepare'), '--cleanup', log('cleanup')]
  const { code, stderr } = await hotdiff(['compare', 'main', ...FLAGS, ...steps, '--', log('run')], {
    cwd,
    env,
  })
  expect(code, stderr).toBe(0)
  for (const side of ['base', 'head']) expect(read(logs, side)).toMatch(/^(prepare\nrun\ncleanup\n){5,}$/)
})

test('prepare is not timed, and sides in one folder take turns', async () => {
  const cwd = folder()
  const side = (prepare: string) => ({ command: 'rm made', prepare: `${prepare} && touch made` })
  const result = await compareCommands(side('true'), side('sleep 0.3'), { ...ONE_PAIR, cwd })
  expect(result).toMatchObject({ pairs: 1, method: 'alternate' })
  expect(result.head.cost).toBeLessThan(0.3e9)
})

test('a failed step says why, and cleanup follows a failed run', async () => {
  const cwd = folder()
  await expect(compareCommands('true', 'true', { cwd, prepare: 'echo no disk; exit 4' })).rejects.toThrow(
    /prepare command .* exited with code 4[^]*no disk/,
  )
  await expect(compareCommands('false', 'true', { cwd, cleanup: 'touch cleaned' })).rejects.toThrow('code 1')
  expect(existsSync(join(cwd, 'cleaned'))).toBe(true)
})

test("check takes the config's settings, and piped input", async () => {
  const benchmark = { name: 'rows', command: 'cat >> seen; node -e "for (let i = 0; i < 1e8; i++);"' }
  const config = { prepare: 'echo prepared >> seen', benchmarks: [benchmark] }
  const cwd = folder({ 'hotdiff.config.json': JSON.stringify(config) })
  const { code, stderr } = await hotdiff(['check', '--runs', '3'], { cwd, input: 'piped\n' })
  expect(code, stderr).toBe(0)
  expect(read(cwd, 'seen')).toMatch(/^(prepared\npiped\n){3,}$/)
})

test('invalid settings are refused before anything runs', async () => {
  const cwd = folder()
  const touch = ['touch', 'ran']
  for (const [options, message] of [
    [{ input: join(cwd, 'absent') }, 'no such file'],
    [{ input: cwd }, 'not a regular file'],
    [{ shell: 'bash' }, 'separate words'],
    [{ prepare: ' ' }, 'give a shell command'],
    [{ cleanup: 'true', jobs: 2 }, 'one at a time'],
  ] as const) {
    await expect(compareCommands(touch, touch, { cwd, ...options })).rejects.toThrow(message)
  }
  await expect(compare(Math.random, Math.random, { prepare: 'true' })).rejects.toThrow('prepare option')
  await expect(checkBaseline('a', Math.random, { cwd, input: 'rows' })).rejects.toThrow('input option')
  expect(readdirSync(cwd)).toEqual([])
})
