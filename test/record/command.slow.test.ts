import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { cli, fixture, folder, hotdiff, run } from '../support/run.js'
import { compile, needSampler } from './support.js'

test('doctor says what works, why the rest does not, and how noisy the machine is', async (context) => {
  needSampler(context, 'timer')
  const { code, stdout } = await run([compile(context, 'deny-perf'), process.execPath, cli, 'doctor'])
  expect(code).toBe(0)
  expect(stdout).toMatch(/auto takes timer/)
  expect(stdout).toMatch(/perf +no: a seccomp filter.*\n +fix: docker run --cap-add PERFMON/)
  expect(stdout).toMatch(/timer +works, \d+ samples a second\n +v8 +works/)
  expect(stdout).toMatch(/on one core +[\d.]+%\n +in turn +[\d.]+%/)
})

test('samples lost while nothing drains the rings are counted and shown', async (context) => {
  needSampler(context, 'perf')
  const cwd = folder()
  // The command's parent is the launcher, which drains the rings.
  const work = `"${process.execPath}" "${fixture('programs/split.mjs')}" 400`
  const script = `kill -STOP $PPID; ${work}; kill -CONT $PPID`
  const { stderr } = await hotdiff(['record', '--sampler', 'perf', '--', 'sh', '-c', script], { cwd })
  expect(stderr).toMatch(/warning: \d+ samples were lost/)
  expect((await hotdiff(['report'], { cwd })).stdout).toMatch(/Lost samples: [1-9]/)
})

test("a server's workers count in the CPU time, although they outlive it", async (context) => {
  needSampler(context, 'timer')
  const cwd = folder({
    'app.js': `const cluster = require('node:cluster')
      if (cluster.isPrimary) cluster.fork().on('message', () => process.kill(process.pid, 'SIGINT'))
      else {
        while (process.cpuUsage().user < 400_000);
        process.send('done')
      }`,
  })
  await hotdiff(['record', '--', process.execPath, 'app.js'], { cwd })
  expect((await readProfile(join(cwd, 'hotdiff.data'))).info.counters!.cpuTime).toBeGreaterThan(380e6)
})
