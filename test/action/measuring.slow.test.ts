import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { mockGitHub, TOKEN } from '../support/github.js'
import { repo } from '../support/repo.js'
import { folder, hotdiff, root, run } from '../support/run.js'
import { action, pullRequest, runAction, shallowCheckout } from '../support/runner.js'
import { FAST, SLOW, THRESHOLD } from '../support/slowdown.js'
import { printing } from './support.js'

const INPUTS = { run: 'node bench.mjs', threshold: THRESHOLD }

test('a regression fails the job, with a summary, a comment, an annotation, a report and outputs', async () => {
  const workflow = await pullRequest(SLOW)
  const job = await runAction({ ...workflow, inputs: INPUTS })
  expect(job.code, job.log).toBe(1)
  expect(job.outputs.verdict).toBe('slower')
  expect(Number(job.outputs.ratio)).toBeGreaterThan(1.4)
  expect(JSON.parse(readFileSync(job.outputs.results, 'utf8')).results[0].suspects[0].symbol).toBe('parse')
  expect(readFileSync(join(job.artifacts, 'hotdiff/report.html'), 'utf8')).toBe(
    readFileSync(job.outputs.report, 'utf8'),
  )
  expect(job.summary).toMatch(/slower[^]*`parse` \| `lib.mjs:3`.*edited in this change[^]*artifacts\/1/)
  const comments = workflow.api.comments.map(({ body }) => body.replace(/^<!-- accepted .*\n/m, ''))
  expect(comments).toEqual([`<!-- hotdiff -->\n${job.summary}`])
  expect(job.commands[0]).toMatch(/^::error .*file=lib.mjs,line=3::parse adds/)
})

test('a harmless change passes, and neither its build nor its workload sees a token', async () => {
  const workflow = await pullRequest({ 'README.md': '' }, printing(20_000))
  const seen = join(folder(), 'seen')
  const bin = folder()
  writeFileSync(join(bin, 'sudo'), `#!/bin/sh\necho "$*" > ${bin}/asked\nexit 1\n`, { mode: 0o755 })
  const job = await runAction({
    ...workflow,
    inputs: {
      ...INPUTS,
      run: `env >> ${seen}\nsh bench.sh`,
      build: `env >> ${seen}`,
      'allow-perf': 'true',
    },
    env: { GITHUB_TOKEN: TOKEN, PATH: `${bin}:${process.env.PATH}` },
  })
  expect([job.code, job.outputs.verdict], job.log).toEqual([0, 'same'])
  expect(workflow.api.comments[0].body).toContain('has not changed')
  expect(readFileSync(seen, 'utf8')).toContain('GITHUB_ACTIONS=true')
  expect(readFileSync(seen, 'utf8') + job.log).not.toMatch(
    new RegExp(`${TOKEN}|GITHUB_OUTPUT=|ACTIONS_ID_TOKEN`),
  )
  expect(readFileSync(join(bin, 'asked'), 'utf8')).toContain('perf_event_paranoid')
})

test('a checkout of the Action installs its build tools and builds itself, even under NODE_ENV=production', async () => {
  const manifest = { devDependencies: { typescript: 'file:compiler' } }
  const packages = {
    '': manifest,
    compiler: { name: 'typescript', version: '1.0.0', dev: true },
    'node_modules/typescript': { resolved: 'compiler', link: true },
  }
  const checkout = folder({
    'package.json': JSON.stringify(manifest),
    'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }),
    'compiler/package.json': '{ "name": "typescript", "version": "1.0.0" }',
    'compiler/index.js': '',
    'scripts/setup.mjs': readFileSync(join(root, 'scripts/setup.mjs')),
    'scripts/build.mjs': "import 'typescript'; console.log(`built with token '${process.env.GITHUB_TOKEN}'`)",
  })
  const [step] = action.runs.steps
  const env = {
    GITHUB_ACTION_PATH: checkout,
    GITHUB_TOKEN: TOKEN,
    NODE_ENV: 'production',
    npm_config_offline: 'true',
  }
  expect(await run(['bash', '-ec', step.run!], { env: { ...env, ...step.env } })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("built with token ''"),
  })
})

test('a failed workload fails the job and says so, and neither its output nor an input becomes a command', async () => {
  const workflow = await pullRequest({
    'bench.mjs': 'console.error("::set-output name=a::b\\n##[error]c ``` @someone"); process.exit(1)',
  })
  const name = '$(touch injected)"\n::error::a -->'
  const job = await runAction({ ...workflow, inputs: { ...INPUTS, name, 'fail-on': 'never' } })
  expect([job.code, job.outputs.verdict]).toEqual([2, ''])
  expect(job.commands).toEqual([expect.stringMatching(/^::error title=hotdiff::(?!.*##\[).*set-output/)])
  expect(workflow.api.comments[0].body).toMatch(
    /^<!-- hotdiff-[\w.-]+ -->\n.*could not measure\n\n````\n[^]*@someone[^]*\n````\n/,
  )
  expect(existsSync(join(workflow.workspace, 'injected'))).toBe(false)
})

test('a bad input stops the job before it measures', async () => {
  const workflow = await pullRequest({})
  const cases = [
    [{ ...INPUTS, threshold: 'lots' }, 'The input threshold is "lots"'],
    [{ ...INPUTS, 'fail-on': 'always' }, 'slower, inconclusive, never'],
    [{ ...INPUTS, mode: 'merge' }, 'no meaning in merge mode'],
    [{ ...INPUTS, jobs: '0' }, 'The input jobs is "0"'],
    [{ ...INPUTS, pattern: '(' }, 'pattern'],
    [{ filter: 'parse' }, 'nothing to measure'],
  ] as const
  for (const [inputs, message] of cases) {
    expect(await runAction({ ...workflow, inputs })).toMatchObject({
      code: 2,
      commands: [expect.stringContaining(message)],
    })
  }
})

test('with no input, a project that has no benchmark fails with that reason', async () => {
  expect(await runAction(await pullRequest(SLOW, { 'lib.mjs': FAST['lib.mjs'] }))).toMatchObject({
    code: 2,
    commands: [expect.stringContaining('nothing to measure')],
  })
})

test('shards of a config merge into one comment, and a missing shard is an error', async () => {
  const benchmarks = [{ name: 'parse', command: 'sh bench.sh' }]
  const config = JSON.stringify({ benchmarks })
  const workflow = {
    ...(await pullRequest(printing(1000), { ...printing(20_000), 'hotdiff.config.json': config })),
    artifacts: folder(),
  }
  const merge = () => runAction({ ...workflow, workspace: folder(), inputs: { mode: 'merge' } })
  expect(await runAction({ ...workflow, inputs: { shard: '1/2' } })).toMatchObject({ code: 1 })
  expect(workflow.api.comments).toEqual([])
  expect(await merge()).toMatchObject({ code: 2, summary: expect.stringMatching(/missing/i) })
  expect(await runAction({ ...workflow, inputs: { shard: '2/2' } })).toMatchObject({ code: 0 })
  expect(await merge()).toMatchObject({ code: 1, outputs: { verdict: 'slower' } })
  expect(workflow.api.comments).toMatchObject([{ body: expect.stringMatching(/parse` is .* slower/) }])
})

test('baseline mode checks the stored baseline, and a push to the default branch appends to the history', async () => {
  const { path, first, env, git, commit } = repo(FAST)
  await hotdiff(['check', 'parse', '--update', '--runs', '5', '--', 'node', 'bench.mjs'], { cwd: path, env })
  const job = await runAction({
    workspace: shallowCheckout(path, commit(SLOW)),
    api: await mockGitHub(),
    event: ['push', { before: first }],
    inputs: { mode: 'baseline', name: 'parse', run: 'node bench.mjs', 'history-branch': 'data' },
  })
  expect(job.code, job.log).toBe(1)
  expect(job.summary).toMatch(/\d pairs /)
  expect(job.commands[0]).toContain('file=lib.mjs,line=3')
  expect(git('grep', '--count', git('rev-parse', 'main'), 'data')).not.toBe('')
})
