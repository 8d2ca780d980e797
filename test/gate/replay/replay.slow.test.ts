import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { repo } from '../../support/repo.js'
import { cli, root, run } from '../../support/run.js'
import { WORK } from '../../support/work.js'

/** `second`, on line 3, is called with this size. */
const lib = (size) => `${WORK}export const work = () => first(100) + second(${size}) + third(100)\n`
const SLOWER = { 'lib.js': lib(400) }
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
  export default { plugins: [hotdiff({ budget: 2000, threshold: 0.3, ${options} })], test: { testTimeout: 100_000 } }`
const testOf = (body) => `import { expect, test } from 'vitest'
  import { work } from './lib.js'
  test('another, which is not run again', () => {})
  test('work (a+b)', async () => {
    await expect(() => ${body}).toMatchProfile()
    console.log('the test went on')
  })`

test('under vitest, changed code is replayed once and fails its test, with the source of the suspect', async () => {
  const { node, write, commit, read } = project({
    'vitest.config.js': config(),
    'lib.test.js': testOf('work()'),
  })
  const vitest = async (...args) => ({
    ...(await node(VITEST, 'run', ...args)),
    ...read('.hotdiff/results.json').results[0],
  })
  expect(await vitest()).toMatchObject({ code: 0, baseline: 'created' })
  commit()
  const unchanged = await vitest()
  expect(unchanged, unchanged.output).toMatchObject({ code: 0, method: 'baseline' })

  write(SLOWER)
  const failed = await vitest()
  expect(failed, failed.output).toMatchObject({
    code: 1,
    name: 'lib.test.js > work (a+b)',
    verdict: 'slower',
    perCall: true,
  })
  // Only the test's body counts towards its timeout.
  expect(failed.output).toContain('the test went on')
  const message = /old total:\n.* second +lib.js:3 .*1 call as before[^]*▶ 3 \| function second\(n\)/
  expect(failed.output).toMatch(message)

  const again = await vitest('--reporter=json')
  expect(again.observations).toEqual(failed.observations)
  expect(
    JSON.parse(again.stdout.slice(again.stdout.indexOf('{'))).testResults[0].assertionResults,
  ).toMatchObject([
    { status: 'passed' },
    { status: 'failed', failureMessages: [expect.stringMatching(message)] },
  ])

  write({ 'vitest.config.js': config('replay: false') })
  expect(await vitest()).toMatchObject({ method: 'baseline' })
}, 300_000)

test('a test that now does more is not taken for slower code', async () => {
  const { node, write, read } = project({ 'vitest.config.js': config(), 'lib.test.js': testOf('work()') })
  const vitest = async () => ({ ...(await node(VITEST, 'run')), ...read('.hotdiff/results.json').results[0] })
  await vitest()
  write({ 'lib.test.js': testOf('Array.from({ length: 8 }, work)') })
  expect(await vitest()).toMatchObject({
    code: 0,
    notJudged: expect.stringContaining('Only the test has changed'),
  })
  write({ 'lib.js': `// A harmless edit.\n${lib(100)}` })
  const replayed = await vitest()
  expect(replayed, replayed.output).toMatchObject({ code: 0, verdict: 'same', perCall: true })
  expect(codes(replayed)).toContain('test-changed')
}, 300_000)

test('watch mode replays after an edit', async ({ onTestFinished }) => {
  const { path, env, write } = project({ 'vitest.config.js': config(), 'lib.test.js': testOf('work()') })
  const script = `import { startVitest } from 'vitest/node'; await startVitest('test', [], { watch: true })`
  const { child } = run([process.execPath, '--input-type=module', '-e', script], {
    cwd: path,
    env: { ...env, NO_COLOR: '1' },
  })
  onTestFinished(() => void child.kill())
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  await expect.poll(() => output, { timeout: 60_000 }).toContain('1 baseline created')
  write(SLOWER)
  await expect.poll(() => output, { timeout: 240_000 }).toMatch(/hotdiff +1 slower/)
  expect(output).toMatch(/ pairs [^]*old total:\n.* second /)
}, 300_000)

const TINYBENCH = `import { Bench } from 'tinybench'
  import { work } from './lib.js'\n`

test.for([
  {
    name: 'vitest bench',
    args: [VITEST, 'bench', '--run'],
    files: {
      'vitest.config.js': config(),
      'lib.bench.js': `import { bench } from 'vitest'; import { work } from './lib.js'; bench('work', work, { time: 50 })`,
    },
  },
  {
    name: 'the tinybench plugin, in a script that now needs new code,',
    edit: ['bench.js', `import { added } from './lib.js'\n`],
    args: ['bench.js'],
    files: {
      'bench.js': `${TINYBENCH} import { withHotdiff } from 'hotdiff/tinybench'
        await withHotdiff(new Bench({ name: 'all', time: 400 }), { threshold: 0.3 }).add('work', work).run()`,
    },
  },
  {
    name: 'assertMatchesProfile, beside a test that fails on the old code,',
    args: ['--test', 'lib.test.js'],
    files: {
      'lib.test.js': `import { test } from 'node:test'
        import { assertMatchesProfile } from 'hotdiff/assert'
        import * as lib from './lib.js'
        test('new', { skip: !process.env.HOTDIFF_REPLAY }, () => lib.added())
        test('work', () => assertMatchesProfile(lib.work, 'work', { budget: 2000, threshold: 0.3 }))`,
    },
  },
])('$name replays', { timeout: 300_000 }, async ({ args, files, edit }) => {
  const { node, write } = project(files)
  expect(await node(...args)).toMatchObject({ code: 0 })
  write({ 'lib.js': `${lib(400)}export const added = () => {}` })
  if (edit) write({ [edit[0]]: edit[1] + files[edit[0]] })
  const { code, output } = await node(...args)
  if (edit) expect(output).toContain('each side ran its own')
  expect(output).toMatch(/per call[^]* pairs [^]*old total:\n.* second +lib.js:3 /)
  expect(output).not.toMatch(/measureInPair|dist\/chunks.*→/)
  expect(code).toBe(1)
})

test('a data file starts a replay, and one that fails is an error under CI', async () => {
  const { node, commit } = project({
    'size.md': '100',
    'lib.js': `import { readFileSync } from 'node:fs'
      const size = Number(readFileSync('size.md', 'utf8'))\n${lib('size')}`,
    'check.js': `import { checkBaseline } from 'hotdiff'
      import { work } from './lib.js'
      if (process.env.HOTDIFF_REPLAY && process.argv[2]) throw new Error('not here')
      const options = { budget: 1000, threshold: 0.5, ci: process.argv[2] === 'ci' }
      console.log(JSON.stringify(await checkBaseline('work', work, options)))`,
  })
  await node('check.js')
  commit({ 'size.md': '900' })
  expect(JSON.parse((await node('check.js')).stdout)).toMatchObject({ verdict: 'slower', basis: 'measured' })
  expect(await node('check.js', 'ci')).toMatchObject({
    code: 1,
    output: expect.stringMatching(/under CI[^]*not here/),
  })
  expect(codes(JSON.parse((await node('check.js', 'local')).stdout))).toContain('not-replayed')
}, 300_000)

test("check judges each benchmark of a library's suite, and never passes it on stored numbers", async () => {
  const { check, write, path } = project({
    'bench.js': `${TINYBENCH} await new Bench({ time: 150, warmupTime: 20 }).add('slowed', work).add('kept', () => JSON.stringify(process.versions)).run()`,
  })
  await check()
  // Every function grows alike, so that the profile keeps its shape.
  write({ 'lib.js': lib(100).replaceAll('n * 1000', 'n * 2500') })
  const { code, results } = await check('--threshold=40%')
  expect({ code, results }).toMatchObject({
    code: 1,
    results: [{ name: 'work > slowed', verdict: 'slower' }, { name: 'work > kept' }],
  })
  const unjudged = { code: 3, results: [{ notJudged: expect.stringContaining('fixed time') }] }
  const lenient = ['--strict', '--threshold=1000%']
  expect(await check('--no-replay', ...lenient)).toMatchObject(unjudged)
  rmSync(join(path, '.git'), { recursive: true })
  expect(await check(...lenient)).toMatchObject(unjudged)
}, 300_000)

test('a baseline without hashes says what it can see, and --update gives it some', async () => {
  const { check, write, read, node } = project({
    'bench.js': `import { work } from './lib.js'; for (let i = 0; i < 300; i++) work()`,
  })
  await check()
  const { sources, tree: _, edits: __, ...early } = read('__profiles__/work.json')
  write({ '__profiles__/work.json': JSON.stringify(early) })
  const { code, results } = await check('--threshold=300%')
  expect({ code, results }).toMatchObject({ code: 0, results: [{ method: 'baseline', verdict: 'same' }] })
  expect(results[0].warnings[0].message).toMatch(/rule out only a slowdown of \d+% or more.*--update/)
  const replay = () => node(cli, 'check', 'work', '--replay', '--threshold=50%', '--', 'node', 'bench.js')
  write({ 'lib.js': lib(900) })
  expect(await replay()).toMatchObject({ code: 1, output: expect.stringContaining(' pairs ') })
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
