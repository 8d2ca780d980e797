import { spawn } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { needAbility } from '../../support/needs.js'
import { folder, root, run } from '../../support/run.js'

const PRELUDE = `import { execFile, execFileSync } from 'node:child_process'
import { expect, test, vi } from 'vitest'
interface Unused {
  movesTheLines: true
}
function spin(ms: number) { for (const end = performance.now() + ms; performance.now() < end; ); }
const turn = () => new Promise((done) => setTimeout(done, 5))
`
const vitest = [process.execPath, join(root, 'node_modules/vitest/vitest.mjs'), 'run']

function project(tests: string) {
  const cwd = folder({
    'package.json': '{ "type": "module" }',
    'vitest.config.js': `import { hotdiff } from 'hotdiff/vitest'
      export default { plugins: [hotdiff({ dumpOnTimeout: true })], cacheDir: '.cache' }`,
    'slow.test.ts': PRELUDE + tests,
  })
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(root, join(cwd, 'node_modules/hotdiff'))
  symlinkSync(join(root, 'node_modules/vitest'), join(cwd, 'node_modules/vitest'))
  return cwd
}

test.for(['forks', 'threads'])('toBlockAtMost and the dump of a timeout, in %s', async (pool, context) => {
  needAbility(context, process.platform === 'linux', 'Linux')
  const cwd = project(`
    test('yields', { timeout: 20_000 }, () => expect(async () => { for (let n = 0; n < 20; n++) spin(15), await turn() }).toBlockAtMost('250ms'))
    test('hogs', { timeout: 20_000 }, () => expect(() => execFileSync('sleep', ['0.5']) && spin(0)).not.toBlockAtMost(50, { budget: 1 }))
    test('is named', { timeout: 20_000 }, () => expect(() => spin(1000)).toBlockAtMost('50ms', { budget: 1 }))
    test('hangs', { timeout: 800 }, ({ onTestFinished }) => new Promise((done) => {
      vi.useFakeTimers()
      const child = execFile('sleep', ['31'], done)
      onTestFinished(() => void child.kill())
    }))`)
  const { stdout, stderr } = await run([...vitest, `--pool=${pool}`], { cwd, env: { NO_COLOR: '1' } })
  expect(stdout, stderr).toMatch(/Tests +2 failed \| 2 passed/)
  expect(stderr).toMatch(
    /to block the event loop for at most 50(\.0)? ms\.\n\nIt blocked for [^]*at spin \(slow.test.ts:6\)/,
  )
  expect(stderr).toMatch(
    /Test timed out in 800ms[^]*Child process \d+ was alive: sleep 31\nDump: .hotdiff\/dumps\/hangs-/,
  )
  const dumps = readdirSync(join(cwd, '.hotdiff/dumps'))
  expect(dumps).toHaveLength(1)
  expect(readFileSync(join(cwd, '.hotdiff/dumps', dumps[0]), 'utf8')).toMatch(/Process: +sleep[^]*nanosleep/)
})

test('a test that never yields, which vitest cannot time out, is reported while it spins', async (context) => {
  needAbility(context, process.platform === 'linux', 'Linux')
  const cwd = project("test('never ends', { timeout: 1000 }, () => spin(50_000))")
  const child = spawn(vitest[0], vitest.slice(1), { cwd, detached: true })
  onTestFinished(() => void process.kill(-child.pid!, 'SIGKILL'))
  let stderr = ''
  child.stderr.on('data', (text) => (stderr += text))
  await expect
    .poll(() => stderr, { timeout: 40_000 })
    .toMatch(/never ends" is past its timeout[^]*at spin \(slow.test.ts[^]*Dump: /)
  expect(existsSync(join(cwd, /Dump: (.*)/.exec(stderr)![1]))).toBe(true)
})
