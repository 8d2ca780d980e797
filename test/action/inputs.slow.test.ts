import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { tarball } from '../support/packed.js'
import { folder, root } from '../support/run.js'
import { pullRequest, runAction } from '../support/runner.js'
import { printing } from './support.js'

/** The unpacked npm package, which can import only the dependencies that it declares. */
function unpacked() {
  const path = folder()
  execFileSync('tar', ['-xzf', tarball(), '--strip-components=1'], { cwd: path })
  const { dependencies } = JSON.parse(readFileSync(join(path, 'package.json'), 'utf8'))
  for (const name of [...Object.keys(dependencies), '@koromix']) {
    mkdirSync(dirname(join(path, 'node_modules', name)), { recursive: true })
    symlinkSync(join(root, 'node_modules', name), join(path, 'node_modules', name))
  }
  return path
}

const resultsOf = (job) => JSON.parse(readFileSync(job.outputs.results, 'utf8')).results

test('from the npm package: bash runs the command, pattern reads it, and the log shows the time left', async () => {
  const workflow = await pullRequest(printing(1000), printing(20_000))
  // Makes the progress line, which is due every 30 s, come at once.
  const hurry = folder({
    'hurry.cjs': 'const set = setInterval; setInterval = (fn, ms) => set(fn, ms === 30000 ? 5 : ms)',
  })
  const job = await runAction({
    ...workflow,
    actionPath: unpacked(),
    inputs: {
      run: '[[ -f bench.sh ]] && sh bench.sh',
      pattern: '(?<name>made) (?<rate>\\d+) rows',
      threshold: '200%',
    },
    env: { NODE_OPTIONS: `--require ${hurry}/hurry.cjs` },
  })
  expect(job.code, job.log).toBe(1)
  expect(resultsOf(job)).toMatchObject([{ name: 'made', verdict: 'slower' }])
  expect(job.log).toMatch(/^measuring, about [\d.]+ s left[^]*^Found: made is slower/m)
})

test('whole gives one result, and jobs limits the pairs at once', async () => {
  const workflow = await pullRequest(printing(1000), printing(20_000))
  const turns = join(folder(), 'turns')
  const run = `echo + >> ${turns}; sh bench.sh; sleep 0.02; echo - >> ${turns}`
  const inputs = { run, name: 'all', whole: 'true', jobs: '1', budget: '2s', 'fail-on': 'never' }
  const job = await runAction({ ...workflow, inputs })
  expect(job.code, job.log).toBe(0)
  expect(resultsOf(job)).toMatchObject([{ name: 'all' }])
  let running = 0
  const counts = readFileSync(turns, 'utf8')
    .match(/\S/g)!
    .map((sign) => (running += sign === '+' ? 1 : -1))
  // The two sides of one pair may overlap.
  expect(Math.max(...counts)).toBeLessThanOrEqual(2)
})
