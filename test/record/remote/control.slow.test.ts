import { chmodSync, copyFileSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { folder, hotdiff, run } from '../../support/run.js'
import { program, recorded, running, samplesIn } from '../events/support.js'
import { MARKING, place } from './support.js'

test('SIGUSR1 toggles, SIGUSR2 writes, and the command runs on', async (context) => {
  const { cwd, recorder, ctl } = place()
  const { child, done, says } = await recorder(program(context), 'forever')
  for (const state of ['sampling', 'waiting', 'sampling']) {
    child.kill('SIGUSR1')
    await vi.waitFor(async () => expect((await ctl('status')).stdout).toContain(state), { timeout: 10_000 })
    await sleep(200)
  }
  child.kill('SIGUSR2')
  await says('runs on')
  const times = [...(await readProfile(join(cwd, 'hotdiff.data'))).samples.time!]
  expect(Math.max(...times.slice(1).map((time, at) => time - times[at]))).toBeGreaterThan(200e6)
  child.kill('SIGTERM')
  expect((await done).code).toBe(143)
})

test('ctl waits for a recorder, samples during a command and passes on its code', async (context) => {
  const { cwd, env, recorder, ctl } = place()
  const { pid } = await running([program(context), 'forever'])
  expect(await ctl('start')).toMatchObject({ code: 2, stderr: expect.stringMatching(/No recorder/) })
  const waiting = ctl('-r', '20', '-s', 'load', '--', 'sh', '-c', 'sleep 0.3; exit 5')
  await recorder('-p', `${pid}`, '--batch')
  expect(await waiting).toMatchObject({ code: 5, stdout: `${join(cwd, 'hotdiff_001.data')}\n` })
  const profile = await readProfile(join(cwd, 'hotdiff_001.data'))
  expect([profile.info.header!.label, samplesIn(profile, 'spin') > 5]).toEqual(['load', true])
  expect((await ctl('stop')).stderr).toMatch(/has not been started/)

  const other = await recorder('-p', `${pid}`)
  expect((await ctl('start')).stderr).toMatch(/2 recorders are waiting.*--pid/)
  expect((await ctl('-k', `${other.child.pid}`, 'start')).code).toBe(0)
  const sockets = env.HOTDIFF_REMOTE_DIR
  expect(
    [sockets, join(sockets, readdirSync(sockets)[0])].map((path) => statSync(path).mode & 0o777),
  ).toEqual([0o700, 0o600])
  chmodSync(sockets, 0o755)
  expect((await ctl('status')).stderr).toMatch(/only you can use/)
})

test('a target that exits mid-way loses nothing', async (context) => {
  const { cwd, recorder, ctl } = place()
  const target = await running([program(context), 'forever'])
  const { done } = await recorder('-p', `${target.pid}`)
  await ctl('start')
  await sleep(300)
  const killed = Number(process.hrtime.bigint())
  target.kill('SIGKILL')
  expect((await done).code).toBe(0)
  const profile = await readProfile(join(cwd, 'hotdiff.data'))
  expect(samplesIn(profile, 'spin')).toBeGreaterThan(5)
  expect(killed - profile.samples.time!.at(-1)!).toBeLessThan(90e6)
})

test('presets are listed, and flags beat them', async (context) => {
  const path = program(context)
  expect((await hotdiff(['record', '--list-presets'])).stdout).toMatch(/^5 +faults +every page fault/m)
  const [faults] = await recorded(['--preset', 'faults', '-c', '10', path])
  expect([faults.event.split(':')[0], faults.samples.period[0]]).toEqual(['page-faults', 10])
  const cwd = folder({ 'own.json': '{"frequency": 250}', 'bad.json': '{"speed": 1}' })
  expect((await recorded(['--preset', 'own.json', path], cwd))[0].samples.period[0]).toBe(4e6)
  expect((await hotdiff(['record', '--preset', 'bad.json', path], { cwd })).stderr).toMatch(
    /unknown option "speed"/,
  )
})

test('no match and several matches each get a message', async (context) => {
  const path = join(folder(), `twin${process.pid}`)
  copyFileSync(program(context), path)
  const attach = async () =>
    (await hotdiff(['record', '--attach', `twin${process.pid}`], { cwd: folder() })).stderr
  expect(await attach()).toMatch(/No running process/)
  await Promise.all([running([path, 'forever']), running([path, 'forever'])])
  expect(await attach()).toMatch(/2 processes match/)
})

test("marks do nothing with no recorder, or with another program's", async (context) => {
  const { cwd, env, recorder, ctl } = place({ 'a.mjs': MARKING })
  expect(await run(['node', 'a.mjs'], { cwd, env })).toMatchObject({ code: 0, stdout: '42\n', stderr: '' })
  const { done } = await recorder('-p', `${(await running([program(context), 'forever'])).pid}`)
  await run(['node', 'a.mjs'], { cwd, env })
  await ctl('end')
  expect((await done).stderr).toMatch(/never started/)
})
