import { expect, test } from 'vitest'
import { takeDump } from '../../../src/hangs/dump/take.js'
import { ScriptResolver } from '../../../src/symbols/script.js'
import { compile } from '../../record/support.js'
import { root } from '../../support/run.js'
import { target } from './support.js'

test('the rate is throttled as the samples pile up, and says so', async (context) => {
  const { child } = await target(context, [compile(context, 'stuck'), 'sleep'])
  const { warnings, samples } = await takeDump({
    pids: [child.pid!],
    duration: 500,
    interval: 1,
    throttle: 400,
    scripts: new ScriptResolver(root),
  })
  expect(warnings).toMatchObject([{ code: 'throttled' }])
  expect(samples.count![0]).toBeLessThan(60)
})
