import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect, test } from 'vitest'
import { decodeObservations } from '../../../src/hangs/dump/decode.js'
import { takeDump } from '../../../src/hangs/dump/take.js'
import { ProfileBuilder } from '../../../src/profile/builder.js'
import { ScriptResolver } from '../../../src/symbols/script.js'
import { compile } from '../../record/support.js'
import { needProgram } from '../../support/needs.js'
import { fixture, folder, root, run } from '../../support/run.js'
import { target } from './support.js'

const scripts = new ScriptResolver(root)
/** Makes, runs and drops functions all the time, so that the sampler meets objects that have moved. */
const CHURN = `console.log('ready')
  for (let n = 0; ; n++) new Function('return function größe𝒳() { return Array(999).fill(0).map(() => ({ n: ' + n + ' })) }')()()`

test('the sampler is clean under ASan and UBSan, with perf and without', async (context) => {
  needProgram(context, 'cc')
  const program = join(folder(), 'hotdiff-dump')
  const sources = ['common', 'dump'].flatMap((part) =>
    readdirSync(join(root, 'native', part)).flatMap((name) =>
      name.endsWith('.c') ? join(root, 'native', part, name) : [],
    ),
  )
  const flags = ['-Wall', '-Wextra', '-Werror', '-fsanitize=address,undefined', '-fno-sanitize-recover=all']
  expect(
    await run(['cc', ...flags, '-I', join(root, 'native/common'), '-o', program, ...sources]),
  ).toMatchObject({ code: 0, stderr: '' })
  const targets = await Promise.all([
    target(context, [process.execPath, '-e', CHURN]),
    target(context, [process.execPath, fixture('programs/stuck.cjs'), 'child']),
    target(context, [compile(context, 'stuck'), 'deadlock']),
  ])
  for (const frequency of process.arch === 'x64' ? ['1000', '0'] : ['1000']) {
    const spool = join(folder(), 'spool')
    writeFileSync(spool, '')
    const pids = targets.flatMap(({ pid }) => ['--pid', pid])
    const sampler = spawn(
      program,
      [spool, '2000000', '800000000', '--perf', frequency, '--children', ...pids],
      {
        stdio: ['pipe', 'ignore', 'inherit'],
      },
    )
    expect(await once(sampler, 'exit')).toEqual([0, null])
    const builder = new ProfileBuilder('wall-clock', 'nanoseconds')
    const { threads } = decodeObservations(spool, builder, scripts)
    expect(threads.map(({ thread }) => thread.comm)).toContain('cat')
    expect(builder.build().frames.map(({ symbol }) => symbol)).toEqual(
      expect.arrayContaining(['größe𝒳', 'waitForChild']),
    )
  }
})

test('the rate is throttled as the samples pile up, and says so', async (context) => {
  const { child } = await target(context, [compile(context, 'stuck'), 'sleep'])
  const { warnings, samples } = await takeDump({
    pids: [child.pid!],
    duration: 500,
    interval: 1,
    throttle: 400,
    scripts,
  })
  expect(warnings).toMatchObject([{ code: 'throttled' }])
  expect(samples.count![0]).toBeLessThan(60)
})
