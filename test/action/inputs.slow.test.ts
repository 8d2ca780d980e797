import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { installPacked } from '../support/packed.js'
import { folder } from '../support/run.js'
import { pullRequest, runAction } from '../support/runner.js'

/** The rate moves a little, or it would be taken for a setting. */
const printing = (rate: number) => ({
  'bench.cjs': `const rate = ${rate} + Math.floor(Math.random() * 100)
    console.log('parse x ' + rate + ' ops/sec'); console.log('made ' + rate + ' rows')`,
})
const resultsOf = (job) => JSON.parse(readFileSync(job.outputs.results, 'utf8')).results

test(
  'from the npm package: bash runs the command, pattern reads it, and the log tells the time left',
  { timeout: 300_000 },
  async () => {
    const workflow = await pullRequest(printing(1000), printing(20_000))
    const hurry = folder({
      'hurry.cjs': 'const set = setInterval; setInterval = (fn, ms) => set(fn, ms === 30000 ? 50 : ms)',
    })
    const job = await runAction({
      ...workflow,
      actionPath: join(await installPacked(), 'node_modules/hotdiff'),
      inputs: {
        run: '[[ -f bench.cjs ]] && node bench.cjs',
        pattern: '(?<name>made) (?<rate>\\d+) rows',
        threshold: '200%',
      },
      env: { NODE_OPTIONS: `--require ${hurry}/hurry.cjs` },
    })
    expect(job.code, job.log).toBe(1)
    expect(resultsOf(job)).toMatchObject([{ name: 'made', verdict: 'slower' }])
    expect(job.log).toMatch(/^measuring, about [\d.]+ s left[^]*^Found: made is slower/m)
  },
)

test('whole gives one result, and jobs limits the pairs at once', async () => {
  const workflow = await pullRequest(printing(1000), printing(20_000))
  const turns = join(folder(), 'turns')
  const run = `echo + >> ${turns}; node bench.cjs; echo - >> ${turns}`
  const inputs = { run, name: 'all', whole: 'true', jobs: '1', budget: '2s', 'fail-on': 'never' }
  const job = await runAction({ ...workflow, inputs })
  expect(job.code, job.log).toBe(0)
  expect(resultsOf(job)).toMatchObject([{ name: 'all' }])
  let running = 0
  const counts = readFileSync(turns, 'utf8')
    .match(/\S/g)!
    .map((sign) => (running += sign === '+' ? 1 : -1))
  expect(Math.max(...counts)).toBeLessThanOrEqual(2)
})
