import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { diagnosisText } from '../../reporters/text/diagnosis.js'
import { inspectProject } from '../../src/gate/inspect.js'
import { gitIn, repo } from '../support/repo.js'
import { folder } from '../support/run.js'

const json = JSON.stringify

beforeEach(() => void vi.stubEnv('HOTDIFF_CACHE_DIR', folder()))
afterEach(() => void vi.unstubAllEnvs())

const codes = async (cwd: string) => (await inspectProject(cwd))?.obstacles.map(({ code }) => code)

test('doctor reports the project, and what would stop a comparison of it', async () => {
  const { path, git } = repo({
    'package.json': json({
      scripts: { bench: 'node bench.js', prebench: 'x', build: 'tsc' },
      devDependencies: { tinybench: '^6.0.0', mitata: '^0.1.11' },
    }),
    'package-lock.json': json({ packages: { 'node_modules/tinybench': { version: '6.2.5' } } }, null, 2),
    'benchmarks/package.json': json({ scripts: { start: 'node run.js' }, dependencies: { benchmark: '2' } }),
  })
  // The rest of the report is about the machine, and takes seconds to measure.
  const machine = { node: '20', platform: 'linux', samplers: [], features: [], noise: {} }
  const text = diagnosisText({ ...machine, project: await inspectProject(path) })
  for (const line of [
    /base +merge base with main/,
    /benchmarks +npm run bench\n +npm run start \(in benchmarks\)\n/,
    /mitata \^0.1.11: hotdiff tells only the benchmarks of 1 apart\n +tinybench 6.2.5\n +benchmark 2\n/,
    /package manager +npm \d/,
    /install +npm ci .*\n +npm install .* \(in benchmarks\)\n +build +npm run build/,
    /What would stop a comparison\n +- package-lock.json lacks mitata, /,
  ]) {
    expect(text).toMatch(line)
  }
  expect(git('status', '--porcelain', '--ignored')).toBe('')
})

test('each obstacle is found, and a sound project has none', async () => {
  expect(await codes(folder())).toBeUndefined()
  const bare = folder({ 'package.json': '{}' })
  expect(await codes(bare)).toEqual(['no-repository'])
  gitIn(bare, 'init')
  expect(await codes(bare)).toEqual(['no-commit'])

  const { path, git, write } = repo({ 'package.json': '{}', 'hotdiff.config.json': '{ "threshold": "5%" }' })
  expect(await codes(path)).toEqual([])
  git('branch', '--move', 'develop')
  write({
    'hotdiff.config.json': json({ benchmarks: [{ name: 'a', command: 'node a.js', cwd: 'gone' }] }),
    'package.json': json({ packageManager: 'pnpm@0.0.0-none' }),
    'pnpm-lock.yaml': '',
  })
  expect(await codes(path)).toEqual(['no-base', 'bad-path', 'no-package-manager'])
  write({ 'hotdiff.config.json': '{ "threshold": ' })
  vi.stubEnv('HOTDIFF_CACHE_DIR', `${path}/package.json`)
  expect(await codes(path)).toEqual(['no-base', 'bad-json', 'no-cache'])
})
