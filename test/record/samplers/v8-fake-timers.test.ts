import { expect, onTestFinished, test, vi } from 'vitest'
import { resolveSampling } from '../../../src/record/options.js'
import { startV8 } from '../../../src/record/samplers/v8/in-process.js'

test('the v8 sampler reads the real clock when it is first loaded under fake timers', async () => {
  const before = Number(process.hrtime.bigint())
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const sampler = startV8(resolveSampling({}), { threads: 'all' })
  for (const end = process.cpuUsage().user + 100_000; process.cpuUsage().user < end;);
  const { samples } = await sampler.stop()
  expect(samples.length).toBeGreaterThan(5)
  expect(samples.time![0]).toBeGreaterThan(before)
})
