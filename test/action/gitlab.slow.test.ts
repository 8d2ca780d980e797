import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { load } from 'js-yaml'
import { expect, test } from 'vitest'
import { repo } from '../support/repo.js'
import { cli, root, run } from '../support/run.js'
import { printing } from './support.js'

test('the GitLab recipe fails on a slowdown and leaves its artifacts', async () => {
  const page = readFileSync(join(root, 'docs/guides/pull-requests.md'), 'utf8')
  const { performance: job } = load(/```yaml\n(performance:[^]*?)```/.exec(page)![1]) as Record<
    string,
    Record<string, never>
  >
  const config = { benchmarks: [{ name: 'parse', command: 'sh bench.sh' }] }
  const { path, first, env, commit } = repo({
    ...printing(20_000),
    'hotdiff.config.json': JSON.stringify(config),
    'package.json': '{}',
  })
  commit(printing(1000))
  mkdirSync(join(path, 'node_modules/.bin'), { recursive: true })
  symlinkSync(cli, join(path, 'node_modules/.bin/hotdiff'))
  const variables = { ...env, CI: 'true', CI_MERGE_REQUEST_DIFF_BASE_SHA: first, npm_config_offline: 'true' }
  const { code, stderr } = await run(['sh', '-ec', [job.script].flat().join('\n')], {
    cwd: path,
    env: variables,
  })
  expect(code, stderr).toBe(1)
  const { paths, reports } = job.artifacts as { paths: string[]; reports: { junit: string } }
  expect(readFileSync(join(path, reports.junit), 'utf8')).toMatch(
    /<failure type="slower" message="[^"]*parse/,
  )
  expect(paths.filter((name) => !existsSync(join(path, name)))).toEqual([])
})
