import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { folder, hotdiff } from '../../support/run.js'
import { program, running, samplesIn } from '../events/support.js'
import { needSampler } from '../support.js'
import { MARKING, place } from './support.js'

const marked = async (path: string) => {
  const profile = await readProfile(path)
  return [
    profile.info.header?.label,
    ...['before', 'first', 'between', 'second'].filter((name) => samplesIn(profile, name) > 0),
  ]
}

test('only the marked regions of a command are recorded', async (context) => {
  needSampler(context, 'timer')
  const { cwd, recorder } = place({ 'a.mjs': MARKING })
  expect((await (await recorder('--sampler', 'timer', 'node', 'a.mjs')).done).code).toBe(0)
  expect(await marked(join(cwd, 'hotdiff.data'))).toEqual(['one, two', 'first', 'second'])
})

test('a program that was attached to by name marks regions, and each gets a file and a report', async (context) => {
  needSampler(context, 'perf')
  const name = `marking-${process.pid}.mjs`
  const { cwd, env, recorder } = place({ [name]: MARKING, 'run_001.data': 'earlier' })
  const target = await running(['node', join(cwd, name), 'wait'], env)
  const { done } = await recorder(
    '--attach',
    `marking-${process.pid}`,
    '--batch',
    '--report',
    '-o',
    'run.data',
  )
  target.stdin.write('go')
  expect((await done).code).toBe(0)
  expect(await marked(join(cwd, 'run_002.data'))).toEqual(['one', 'first'])
  expect(await marked(join(cwd, 'run_003.data'))).toEqual(['two', 'second'])
  expect(readFileSync(join(cwd, 'run_003-report.txt'), 'utf8')).toMatch(/%.*second/)
  expect(readFileSync(join(cwd, 'run_001.data'), 'utf8')).toBe('earlier')
})

test('a batch with a limit rotates files', async (context) => {
  const cwd = folder()
  await hotdiff(['record', '--batch', '--time-limit', '100000u', '--interval', '500u', program(context)], {
    cwd,
  })
  const { samples } = await readProfile(join(cwd, 'hotdiff_001.data'))
  expect([readdirSync(cwd).length > 1, samples.period[0]]).toEqual([true, 500_000])
  expect(samples.time!.at(-1)! - samples.time![0]).toBeLessThanOrEqual(100e6)
})
