import { expect, test } from 'vitest'
import { repo } from '../support/repo.js'
import { hotdiff } from '../support/run.js'
import { BENCH, FEWEST_PAIRS, lib, THRESHOLD } from '../support/slowdown.js'

const SLOW = { 'lib.mjs': lib(10) }
const FLAGS = ['--threshold', THRESHOLD, FEWEST_PAIRS.flag, '--build', 'test ! -f broken']

test('finds the commit and the function, past a commit that does not build', async () => {
  const { path, first, env, commit } = repo({ 'lib.mjs': lib(1) })
  commit()
  const culprit = commit(SLOW, 'Check twice')
  const broken = commit({ broken: '' })
  commit({ broken: null })
  commit({ 'bench.mjs': BENCH })
  const args = ['bisect', first, 'main', ...FLAGS, '--format', 'json', '--', 'node', 'bench.mjs']
  const { code, stdout, stderr } = await hotdiff(args, { cwd: path, env })
  expect(code, stderr).toBe(0)
  const found = JSON.parse(stdout)
  expect(found).toMatchObject({ commit: culprit, candidates: [{ subject: 'Check twice' }] })
  expect(found.results[0].suspects[0]).toMatchObject({ symbol: 'parse', touched: true })
  expect(found.steps).toContainEqual(expect.objectContaining({ commit: broken, verdict: 'skipped' }))
})

test('names every candidate when a commit cannot be judged, and refuses when BAD is not slower', async () => {
  const { path, first, env, commit } = repo({ 'lib.mjs': lib(1), 'bench.mjs': BENCH })
  const broken = commit({ broken: '' })
  const slow = commit({ ...SLOW, broken: null })
  const bisect = () =>
    hotdiff(['bisect', first, 'main', ...FLAGS, '--strict', '--', 'node bench.mjs'], { cwd: path, env })
  const { code, stdout } = await bisect()
  expect(stdout).toMatch(new RegExp(`one of these 2:\\n  ${slow} .*\\n  ${broken} [^]*skipped`))
  expect(code).toBe(3)
  commit({ 'lib.mjs': lib(1) })
  expect(await bisect()).toMatchObject({ code: 2, stderr: expect.stringContaining('main is not slower') })
})
