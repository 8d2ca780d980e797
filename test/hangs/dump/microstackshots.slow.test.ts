import { once } from 'node:events'
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { DumpFlags } from '../../../src/cli/commands/dump/flags.js'
import { queryOf } from '../../../src/cli/commands/dump/settings.js'
import { compile, needSampler } from '../../record/support.js'
import { fixture, folder } from '../../support/run.js'
import { dump, inOwnNamespace, printed, shareOf, target } from './support.js'

/** CPU time, in hundredths of a second, for five samples. The start of a segment may cost one of them. */
const ENOUGH_TICKS = 250

test('the recorder fills a datastore that is queried by time, pid and thread', async (context) => {
  needSampler(context, 'perf')
  const cwd = dirname(compile(context, 'stuck'))
  const before = Date.now() / 1000
  const { stdout, stderr, code } = await inOwnNamespace(
    context,
    `./stuck spin >/dev/null & native=$!; echo $native
     "$node" ${JSON.stringify(fixture('programs/stuck.cjs'))} spin >/dev/null & script=$!
     XDG_STATE_HOME=. "$node" "$cli" dump -notarget 50 -microstackshots_record 2>started & recorder=$!
     until [ -s started ]; do sleep 0.05; done
     ticks() { cut -d ' ' -f 14 /proc/$1/stat; }
     reach() { while [ $(ticks $1) -lt $2 ]; do sleep 0.1; done; }
     goal=$(($(ticks $script) + ${ENOUGH_TICKS}))
     reach $native $(($(ticks $native) + ${ENOUGH_TICKS})); reach $script $goal
     kill $recorder; wait $recorder || { cat started >&2; exit 1; }
     XDG_STATE_HOME=. hotdiff dump -microstackshots_save -microstackshots_datastore saved`,
    cwd,
  )
  expect(code, stderr).toBe(0)
  const store = ['-microstackshots_datastore', join(cwd, 'saved')]
  const all = await printed([...store, '-microstackshots_starttime', String(before)])
  expect(all).toMatch(/spin_for[^]*spinForever/)
  const ofProcess = await printed([...store, '-microstackshots_pid', stdout.trim()])
  expect(shareOf(ofProcess, /spin_for/, /running/)).toBe(1)
  expect(await printed([...store, '-microstackshots_threadid', `0x${Number(stdout).toString(16)}`])).toBe(
    ofProcess,
  )

  const [first, last] = [...all.matchAll(/(?:Date\/Time|End time): +(\S+)/g)].map((match) =>
    Date.parse(match[1]),
  )
  const steps = (text: string) => Number(/Steps: +(\d+)/.exec(text)![1])
  const middle = String((first + last) / 2000)
  const halves = ['starttime', 'endtime'].map((bound) =>
    printed([...store, `-microstackshots_${bound}`, middle]),
  )
  expect((await Promise.all(halves)).map(steps).reduce((a, b) => a + b)).toBe(steps(all))
  const early = await dump([...store, '-microstackshots_endtime', String(before), '-noFile'])
  expect(early).toMatchObject({ code: 2, stderr: expect.stringContaining('No microstackshots') })
})

test('the datastore stays under its limit by losing its oldest segments, and nothing else', async (context) => {
  const store = folder({ 'notes.txt': 'mine' })
  for (const time of [1000000000001, 1000000000002]) {
    writeFileSync(join(store, `micro-${time}-${time}-old.data`), Buffer.alloc(60_000))
  }
  const { pid } = await target(context, [compile(context, 'stuck'), 'spin'])
  const limits = ['-microstackshots_datastore', store, '-microstackshots_limit', '0.1']
  const recorder = dump([pid, '50', '-onlyTarget', '-microstackshots_record', ...limits])
  await once(recorder.child.stderr, 'data')
  const ticks = () => Number(readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[13])
  const goal = ticks() + ENOUGH_TICKS
  await vi.waitUntil(() => ticks() >= goal, 50_000)
  recorder.child.kill('SIGTERM')
  expect((await recorder).code).toBe(0)
  const names = readdirSync(store).sort()
  expect(names.filter((name) => !/^micro-.*-[0-9a-f]{8}\.data$/.test(name))).toEqual([
    'micro-1000000000002-1000000000002-old.data',
    'notes.txt',
  ])
  expect(names.reduce((total, name) => total + statSync(join(store, name)).size, 0)).toBeLessThan(100_000)
  // A damaged segment costs a warning, not the report.
  expect(await printed(['-microstackshots_datastore', store])).toMatch(/Note: .*old\.data[^]*spin_for/)
})

test("dates may be written as in spindump's manual", () => {
  const flags = new DumpFlags(['-microstackshots_starttime', '11/14/12 12:00am'])
  expect(queryOf(flags).from).toBe(new Date(2012, 10, 14).getTime())
})
