import { existsSync, lstatSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { compareCommits } from '../../src/gate/commits.js'
import { repo } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'
import { BENCH, FAST, lib, QUICK_START, SLOW, THRESHOLD } from '../support/slowdown.js'

const JSON_FLAGS = ['--threshold', THRESHOLD, '--format', 'json']

/** Every file, .git included, with the time of its last write. */
function snapshot(path: string) {
  return readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => [
    name,
    lstatSync(join(path, name)).mtimeMs,
  ])
}

test('blames an edit from a sub-folder, with a benchmark that only the working tree has', async () => {
  const { path, first, env, write, git } = repo({ 'lib/lib.mjs': lib(1), 'app/package.json': '{}' })
  write({ 'lib/lib.mjs': '' })
  git('stash')
  write({ 'lib/lib.mjs': lib(16), 'app/bench.mjs': BENCH.replace('./', '../lib/') })
  const before = snapshot(path)
  // An absolute path into the user's tree must not make both sides run it.
  const args = ['compare', ...JSON_FLAGS, '--', 'node', join(path, 'app/bench.mjs')]
  const { code, stdout, stderr } = await hotdiff(args, { cwd: join(path, 'app'), env })
  expect(code, stderr).toBe(1)
  const [result] = JSON.parse(stdout).results
  expect(result).toMatchObject({
    verdict: 'slower',
    base: { commit: first },
    head: { label: 'working tree' },
  })
  expect(result.suspects[0]).toMatchObject({ symbol: 'parse', file: 'lib/lib.mjs', line: 1, touched: true })
  expect(stderr).toContain('lacks app/bench.mjs')
  expect(snapshot(path)).toEqual(before)
})

test('compareCommits takes two revisions and warns of an edited benchmark', async (context) => {
  const { path, first, env, commit } = repo({ ...FAST, ...SLOW })
  const second = commit({ ...FAST, 'bench.mjs': `// edited\n${BENCH}` })
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  context.onTestFinished(() => void vi.unstubAllEnvs())
  const options = { command: 'node bench.mjs', cwd: path, threshold: 0.4 }
  const result = await compareCommits('HEAD~1', 'main', options)
  expect(result, result.notJudged).toMatchObject({
    verdict: 'faster',
    base: { commit: first },
    head: { commit: second },
  })
  expect(result.warnings.map(({ code }) => code)).toContain('benchmark-changed')
})

test('a kill during the build harms nothing, and two runs at once then succeed', async () => {
  const { path, env } = repo(FAST)
  const before = snapshot(path)
  const flags = folder()
  const build = `if mkdir ${flags}/started; then while test -d ${flags}/started -a ! -f ${flags}/go; do sleep 0.1; done; fi`
  const args = ['compare', ...JSON_FLAGS, '--build', build, '--', 'node', 'bench.mjs']
  const killed = hotdiff(args, { cwd: path, env })
  await vi.waitUntil(() => existsSync(join(flags, 'started')), 60_000)
  killed.child.kill('SIGKILL')
  await killed

  for (const { code, stdout, stderr } of await Promise.all(
    [1, 2].map(() => hotdiff(args, { cwd: path, env })),
  )) {
    expect(code, stderr).toBe(0)
    expect(JSON.parse(stdout).results[0].warnings).toContainEqual(
      expect.objectContaining({ code: 'same-commit' }),
    )
  }
  expect(snapshot(path)).toEqual(before)
})

test('compares two commands, and --strict fails a verdict that the budget could not reach', async () => {
  const cwd = folder({
    'old/lib.mjs': lib(1),
    'old/bench.mjs': BENCH,
    'new/lib.mjs': lib(16),
    'new/bench.mjs': BENCH,
  })
  const args = (head: string) => [
    'compare',
    '--base-cmd',
    'node old/bench.mjs',
    '--head-cmd',
    `node ${head}/bench.mjs`,
  ]
  const slower = await hotdiff([...args('new'), '--name', 'mine', ...JSON_FLAGS], { cwd, env: QUICK_START })
  expect(slower.code, slower.stderr).toBe(1)
  expect(JSON.parse(slower.stdout).results[0]).toMatchObject({ name: 'mine', threshold: 0.4 })
  const hopeless = ['--budget', '1ms', '--threshold', '0.01%', '--confidence', '99.9999%', '--strict']
  expect((await hotdiff([...args('old'), ...hopeless], { cwd, env: QUICK_START })).code).toBe(3)
})

test("runs the config's suite, and keeps the other results when a benchmark fails", async () => {
  const benchmarks = [
    { name: 'broken', command: 'exit 7' },
    { name: 'parse', command: ['node', 'bench.mjs'], cwd: 'app', threshold: '50%' },
  ]
  const { path, env, write } = repo({ 'app/lib.mjs': lib(1), 'app/bench.mjs': BENCH })
  write({ 'app/lib.mjs': lib(16), 'hotdiff.config.json': JSON.stringify({ benchmarks }) })
  const { code, stdout, stderr } = await hotdiff(['compare', '--format', 'json'], { cwd: path, env })
  expect(code).toBe(2)
  expect(stderr).toContain('hotdiff: broken: ')
  expect(JSON.parse(stdout).results).toMatchObject([{ name: 'parse', verdict: 'slower', threshold: 0.5 }])
})
