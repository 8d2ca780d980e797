import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { compareCommits } from '../../src/gate/commits.js'
import { repo } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'
import { BENCH, FEWEST_PAIRS, lib, THRESHOLD } from '../support/slowdown.js'

const JSON_FLAGS = ['--threshold', THRESHOLD, FEWEST_PAIRS.flag, '--format', 'json']
/** One pair is enough for a test that asserts no verdict. */
const ONE_PAIR = ['--budget=1ms', '--jobs=1']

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
  write({ 'lib/lib.mjs': lib(10), 'app/bench.mjs': BENCH.replace('./', '../lib/') })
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

test('compareCommits runs each of two revisions, and warns of an edited benchmark', async (context) => {
  const log = join(folder(), 'log')
  const { path, first, env, commit } = repo({ 'bench.sh': `echo first >> ${log}` })
  const second = commit({ 'bench.sh': `echo second >> ${log}` })
  commit({ 'bench.sh': `echo third >> ${log}` })
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  context.onTestFinished(() => void vi.unstubAllEnvs())
  const options = { command: 'sh bench.sh', cwd: path, budget: 1, jobs: 1 }
  const result = await compareCommits('HEAD~2', 'main~1', options)
  expect(new Set(readFileSync(log, 'utf8').match(/\w+/g))).toEqual(new Set(['first', 'second']))
  expect(result).toMatchObject({
    base: { commit: first },
    head: { commit: second },
  })
  expect(result.warnings.map(({ code }) => code)).toContain('benchmark-changed')
})

test('a kill during the build harms nothing, and two runs at once then succeed', async () => {
  const { path, env } = repo({ 'bench.js': '' })
  const before = snapshot(path)
  const flags = folder()
  const build = `if mkdir ${flags}/started; then while test -d ${flags}/started -a ! -f ${flags}/go; do sleep 0.1; done; fi`
  const args = ['compare', ...JSON_FLAGS, '--build', build, '--', 'node', 'bench.js']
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

test("runs the config's suite, and keeps the other results when a benchmark fails", async () => {
  const benchmarks = [
    { name: 'broken', command: 'exit 7' },
    { name: 'parse', command: ['sh', 'bench.sh'], cwd: 'app', threshold: '50%' },
  ]
  const { path, env, write } = repo({ 'app/bench.sh': 'true' })
  write({ 'app/bench.sh': 'true; true', 'hotdiff.config.json': JSON.stringify({ benchmarks }) })
  const { code, stdout, stderr } = await hotdiff(['compare', ...ONE_PAIR, '--format', 'json'], {
    cwd: path,
    env,
  })
  expect(code).toBe(2)
  expect(stderr).toContain('hotdiff: broken: ')
  expect(JSON.parse(stdout).results).toMatchObject([{ name: 'parse', pairs: 1, threshold: 0.5 }])
})
