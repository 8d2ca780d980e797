import { spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { watchdog } from '../../../src/hangs/watchdog/watchdog.js'
import { needAbility, needNode } from '../../support/needs.js'
import { folder, library, run } from '../../support/run.js'

const BLOCKERS = `import { execFileSync } from 'node:child_process'
import { watchdog } from '${library}'
export function spin(ms) { for (const end = Date.now() + ms; Date.now() < end; ); }
export function backtrack() { return /^(a+)+$/.test('a'.repeat(60) + 'b') }
export function waitForChild() { execFileSync('cat', { stdio: 'inherit' }) }
`
const START = "watchdog({ threshold: '100ms' })\n"

/** Runs a program that never unblocks, until its stderr shows what is expected. */
async function reportOf(node: string, main: string, expected: RegExp) {
  const cwd = folder({ 'main.mjs': BLOCKERS + main })
  const child = spawn(node, ['main.mjs'], { cwd })
  onTestFinished(() => void (child.kill('SIGKILL'), child.stdin.destroy()))
  let stderr = ''
  child.stderr.on('data', (text) => (stderr += text))
  await expect.poll(() => stderr, { timeout: 20_000 }).toMatch(expected)
  expect(child.exitCode ?? child.signalCode).toBe(null)
}

test.for([
  [20, 'spin(60_000)', /has been blocked for .*:\n {4}at spin \(main.mjs:3\)\n/],
  [24, 'backtrack()', /has been blocked for [^]*at backtrack \(main.mjs:4\)/],
] as const)('on Node %i, %s is reported while it blocks', async ([major, call, expected], context) => {
  await reportOf(needNode(context, major), `${START}${call}`, expected)
})

test.for([20, 24] as const)(
  'on Node %i, a block in native code is reported while it lasts',
  async (major, context) => {
    needAbility(context, process.platform === 'linux', 'Linux')
    const expected = /SyncProcessRunner[^]*at waitForChild \(main.mjs:5\)/
    await reportOf(needNode(context, major), `${START}waitForChild()`, expected)
  },
)

test("a worker's own event loop can be watched", async (context) => {
  needAbility(context, process.platform === 'linux', 'Linux')
  const main = `import { isMainThread, Worker } from 'node:worker_threads'
    if (isMainThread) new Worker(new URL(import.meta.url))
    else { watchdog(); spin(60_000) }`
  await reportOf(process.execPath, main, /at spin \(main.mjs:3\)/)
})

test('onBlock gets each block once, waiting is no block, and the program ends by itself', async () => {
  const cwd = folder({
    'main.mjs': `${BLOCKERS}
      const blocks = []
      const watching = watchdog({ threshold: 400, output: 'blocks.log', onBlock: (block) => blocks.push(block) })
      await watching.ready
      await new Promise((done) => setTimeout(done, 600))
      spin(1200)
      await watching.stop()
      console.log(JSON.stringify(blocks), typeof new Error().stack, Error.stackTraceLimit)
      watchdog({ threshold: '10s' })`,
  })
  const { code, stdout, stderr } = await run([process.execPath, 'main.mjs'], { cwd })
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  const [json, ...untouched] = stdout.trim().split(' ')
  expect(untouched).toEqual(['string', '10'])
  const blocks = JSON.parse(json)
  expect(blocks).toHaveLength(1)
  expect(blocks[0].duration).toBeGreaterThan(1100)
  expect(blocks[0].stack).toContainEqual(
    expect.objectContaining({ symbol: 'spin', file: 'main.mjs', line: 3 }),
  )
  expect(readFileSync(join(cwd, 'blocks.log'), 'utf8').match(/at spin/g)).toHaveLength(1)
})

test('bad options are refused at once', () => {
  for (const threshold of ['soon', '50', 0, NaN])
    expect(() => watchdog({ threshold })).toThrow('The threshold is')
  expect(() => watchdog({ output: join(folder(), 'no/such/file') })).toThrow('Cannot write')
})
