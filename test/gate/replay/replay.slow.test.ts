import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { repo } from '../../support/repo.js'
import { cli, root, run } from '../../support/run.js'
import { FEWEST_PAIRS } from '../../support/slowdown.js'
import { WORK } from '../../support/work.js'

/** `second`, on line 3, is called with this size. */
const lib = (size) => `${WORK}export const work = () => first(100) + second(${size}) + third(100)\n`
const SLOWER = { 'lib.js': lib(900) }
/** This edit starts a replay, which runs each side once and finds that no benchmark is affected. */
const COMMENTED = { 'lib.js': `// A harmless edit.\n${lib(100)}` }
/** The threshold is far from both no change and SLOWER, and `work` needs little warm-up. */
const OPTIONS = `{ budget: 1000, warmup: 30, threshold: 0.5, confidence: ${FEWEST_PAIRS.confidence} }`
const codes = ({ warnings }) => warnings.map(({ code }) => code)

function project(files) {
  const made = repo({
    '.gitignore': 'node_modules\n.hotdiff\n',
    'package.json': '{ "type": "module" }',
    'lib.js': lib(100),
    ...files,
  })
  mkdirSync(join(made.path, 'node_modules'))
  symlinkSync(root, join(made.path, 'node_modules/hotdiff'))
  for (const name of ['vitest', 'tinybench'])
    symlinkSync(join(root, 'node_modules', name), join(made.path, 'node_modules', name))
  const node = async (...args) => {
    const { code, stdout, stderr } = await run([process.execPath, ...args], {
      cwd: made.path,
      env: { ...made.env, NO_COLOR: '1' },
    })
    return { code, stdout, output: stdout + stderr }
  }
  const read = (path) => JSON.parse(readFileSync(join(made.path, path), 'utf8'))
  const check = async (...flags) => {
    const { code, stdout, output } = await node(
      cli,
      'check',
      'work',
      '--format=json',
      '--runs=3',
      ...flags,
      '--',
      'node',
      'bench.js',
    )
    expect(stdout, output).not.toBe('')
    return { code, results: JSON.parse(stdout).results }
  }
  return { ...made, node, read, check }
}

const VITEST = 'node_modules/vitest/vitest.mjs'
const config = (options = '') => `import { hotdiff } from 'hotdiff/vitest'
  export default { plugins: [hotdiff({ budget: 1000, threshold: 0.5, ${options} })], test: { testTimeout: 100_000 } }`
const testOf = (body) => `import { expect, test } from 'vitest'
  import { work } from './lib.js'
  test('another, which is not run again', () => {})
  test('work (a+b)', async () => {
    await expect(() => ${body}).toMatchProfile(${OPTIONS})
    console.log('the test went on')
  })`

test('under vitest, a save in watch mode is replayed, and later runs reuse its verdict', async (context) => {
  const { path, env, node, write, read } = project({
    'vitest.config.js': config(),
    'lib.test.js': testOf('work()'),
  })
  const result = () => read('.hotdiff/results.json').results[0]
  const script = `import { startVitest } from 'vitest/node'; await startVitest('test', [], { watch: true })`
  const watching = run([process.execPath, '--input-type=module', '-e', script], {
    cwd: path,
    env: { ...env, NO_COLOR: '1' },
  })
  const { child } = watching
  context.onTestFinished(() => void child.kill())
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  await expect.poll(() => output, { timeout: 60_000 }).toContain('1 baseline created')
  output = ''
  write(SLOWER)
  await expect.poll(() => output, { timeout: 150_000 }).toMatch(/hotdiff +1 slower/)
  child.kill()
  await watching

  const failed = result()
  expect(failed).toMatchObject({ name: 'lib.test.js > work (a+b)', verdict: 'slower', perCall: true })
  // The replay runs after the test's body, so it does not count towards the test's timeout.
  expect(output).toContain('the test went on')
  const message = /old total:\n.* second +lib.js:3 .*1 call as before[^]*▶ 3 \| function second\(n\)/
  expect(output).toMatch(message)

  const again = await node(VITEST, 'run', '--reporter=json')
  expect([again.code, result().observations]).toEqual([1, failed.observations])
  expect(
    JSON.parse(again.stdout.slice(again.stdout.indexOf('{'))).testResults[0].assertionResults,
  ).toMatchObject([
    { status: 'passed' },
    { status: 'failed', failureMessages: [expect.stringMatching(message)] },
  ])

  write({ 'vitest.config.js': config('replay: false') })
  await node(VITEST, 'run')
  expect(result()).toMatchObject({ method: 'baseline' })
})

test('a test that does more work is not taken for slower code', async () => {
  const { node, write, commit, read } = project({
    'vitest.config.js': config(),
    'lib.test.js': testOf('work()'),
  })
  const vitest = async () => {
    const { code, output } = await node(VITEST, 'run')
    expect(code, output).toBe(0)
    return read('.hotdiff/results.json').results[0]
  }
  expect(await vitest()).toMatchObject({ baseline: 'created' })
  commit()
  write({ 'lib.test.js': testOf('Array.from({ length: 8 }, work)') })
  expect(await vitest()).toMatchObject({
    method: 'baseline',
    notJudged: expect.stringContaining('Only the test has changed'),
  })
  write(COMMENTED)
  const replayed = await vitest()
  expect(replayed).toMatchObject({ verdict: 'same', perCall: true })
  expect(codes(replayed)).toContain('test-changed')
})

test('vitest bench replays a benchmark', async () => {
  const { node, write, read } = project({
    'vitest.config.js': config(),
    'lib.bench.js': `import { bench } from 'vitest'; import { work } from './lib.js'
      bench('work', work, { time: 20, warmupTime: 5 })`,
  })
  await node(VITEST, 'bench', '--run')
  write(COMMENTED)
  const { code, output } = await node(VITEST, 'bench', '--run')
  expect([code, read('.hotdiff/results.json').results], output).toMatchObject([
    0,
    [{ name: 'lib.bench.js > work', basis: 'unreached', base: { label: 'baseline' } }],
  ])
})

const TINYBENCH = `import { Bench } from 'tinybench'
  import { work } from './lib.js'\n`

test('the tinybench plugin replays, with the old script if the new one does not run on the old code', async () => {
  const script = `${TINYBENCH} import { withHotdiff } from 'hotdiff/tinybench'
    await withHotdiff(new Bench({ name: 'all', time: 20, warmupTime: 5 }), ${OPTIONS}).add('work', work).run()`
  const { node, write } = project({ 'bench.js': script })
  expect(await node('bench.js')).toMatchObject({ code: 0 })
  write({
    'lib.js': `${SLOWER['lib.js']}export const added = () => {}`,
    'bench.js': `import { added } from './lib.js'\n${script}`,
  })
  const { code, output } = await node('bench.js')
  expect(output).toContain('each side ran its own')
  expect(output).toMatch(/per call[^]* pairs [^]*old total:\n.* second +lib.js:3 /)
  expect(output).not.toMatch(/measureInPair|dist\/chunks.*→/)
  expect(code).toBe(1)
})

test('assertMatchesProfile replays under node:test, beside a test that fails on the old code', async () => {
  const tests = `import { test } from 'node:test'
    import { assertMatchesProfile } from 'hotdiff/assert'
    import * as lib from './lib.js'
    test('new', { skip: !process.env.HOTDIFF_REPLAY }, () => lib.added())
    test('work', () => assertMatchesProfile(lib.work, 'work', ${OPTIONS}))`
  const { node, write } = project({ 'lib.test.js': tests })
  expect(await node('--test', 'lib.test.js')).toMatchObject({ code: 0 })
  write({ 'lib.js': `${lib(100)}export function added() {}`, 'lib.test.js': `${tests} // Edited.` })
  // Only a replay that succeeded with today's test gives this warning.
  expect(await node('--test', 'lib.test.js')).toMatchObject({
    code: 0,
    output: expect.stringContaining("Both sides ran today's lib.test.js"),
  })
})

test('a changed data file starts a replay, and a replay that fails is an error only under CI', async () => {
  const { node, commit } = project({
    'size.md': '100',
    'lib.js': `import { readFileSync } from 'node:fs'
      const size = Number(readFileSync('size.md', 'utf8'))\n${lib('size')}`,
    'check.js': `import { checkBaseline } from 'hotdiff'
      import { work } from './lib.js'
      if (process.env.HOTDIFF_REPLAY) throw new Error('not here')
      const options = { ...${OPTIONS}, ci: process.argv[2] === 'ci' }
      console.log(JSON.stringify(await checkBaseline('work', work, options)))`,
  })
  await node('check.js')
  commit({ 'size.md': '900' })
  expect(await node('check.js', 'ci')).toMatchObject({
    code: 1,
    output: expect.stringMatching(/under CI[^]*not here/),
  })
  expect(codes(JSON.parse((await node('check.js')).stdout))).toContain('not-replayed')
})

test("check judges each benchmark of a library's suite, and never passes it on stored numbers", async () => {
  // One function does all the work, so a slower version has a profile of the same shape.
  const only = (size) => `${WORK}export const work = () => second(${size})`
  const { check, write, path } = project({
    'lib.js': only(300),
    'bench.js': `${TINYBENCH} await new Bench({ time: 30, warmupTime: 5 }).add('slowed', work).add('kept', () => JSON.stringify(process.versions)).run()`,
  })
  await check()
  write({ 'lib.js': only(1200) })
  const { code, results } = await check('--threshold=50%', FEWEST_PAIRS.flag)
  expect({ code, results }).toMatchObject({
    code: 1,
    results: [{ name: 'work > slowed', verdict: 'slower' }, { name: 'work > kept' }],
  })
  const unjudged = { code: 3, results: [{ notJudged: expect.stringContaining('fixed time') }] }
  const lenient = ['--strict', '--threshold=1000%']
  expect(await check('--no-replay', ...lenient)).toMatchObject(unjudged)
  rmSync(join(path, '.git'), { recursive: true })
  expect(await check(...lenient)).toMatchObject(unjudged)
})

test('a baseline without file hashes warns of its limits, replays on request, and gains hashes by --update', async () => {
  const { check, write, read, node } = project({
    'bench.js': `import { work } from './lib.js'; for (let i = 0; i < 200; i++) work()`,
  })
  await check()
  const { sources, tree: _, edits: __, ...early } = read('__profiles__/work.json')
  write({ '__profiles__/work.json': JSON.stringify(early) })
  const { code, results } = await check('--threshold=300%')
  expect({ code, results }).toMatchObject({ code: 0, results: [{ method: 'baseline', verdict: 'same' }] })
  expect(results[0].warnings[0].message).toMatch(/rule out only a slowdown of \d+% or more.*--update/)
  const replay = () =>
    node(cli, 'check', 'work', '--replay', '--budget=1ms', '--format=json', '--', 'node', 'bench.js')
  write({ 'lib.js': lib(2000) })
  const [replayed] = JSON.parse((await replay()).stdout).results
  expect(replayed.basis).toBe('measured')
  expect(replayed.ratio).toBeGreaterThan(1.5)
  write({
    'lib.js': lib(100),
    '__profiles__/work.json': JSON.stringify({ ...early, commit: '1'.repeat(40) }),
  })
  expect(await replay()).toMatchObject({
    code: 2,
    output: expect.stringContaining('Neither git nor the cache'),
  })
  await check('--update')
  expect(read('__profiles__/work.json').sources).toEqual(sources)
  expect(Object.keys(sources)).toEqual(['bench.js', 'lib.js'])
})
