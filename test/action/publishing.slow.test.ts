import { marked } from 'marked'
import { expect, test } from 'vitest'
import { resultsJson } from '../../src/store/results/file.js'
import type { Comparison } from '../../src/verdict/result.js'
import { mockGitHub } from '../support/github.js'
import { folder } from '../support/run.js'
import { runAction, type Workflow } from '../support/runner.js'

const PULL: Workflow['event'] = ['pull_request', { pull_request: { number: 7 } }]

function slower(name = 'parse', symbol = 'parseRow'): Comparison {
  return {
    name,
    verdict: 'slower',
    ratio: 1.2,
    interval: [1.1, 1.3],
    pairs: 1,
    suspects: [
      { symbol, dso: 'a.js', file: 'a,b.js', line: 3, change: 0.2, base: 10, head: 30, significant: true },
    ],
    warnings: [],
    method: 'concurrent',
    metric: 'cpu',
    unit: 'nanoseconds',
    threshold: 0.03,
    confidence: 0.99,
    detectable: 0.05,
    base: { label: 'base', cost: 100 },
    head: { label: 'head', cost: 120 },
    observations: [{ base: 100, head: 120 }],
  }
}

/** Runs the Action on results that an earlier job uploaded. */
async function publish(
  api: Workflow['api'],
  results = [slower()],
  inputs: Workflow['inputs'] = {},
  event = PULL,
) {
  const artifacts = folder({
    'hotdiff.shard-1/results-1.json': await resultsJson({ results, shard: { index: 1, count: 1 } }),
    'hotdiff/results.json': await resultsJson({ results }),
  })
  return runAction({ workspace: folder(), api, event, artifacts, inputs: { mode: 'merge', ...inputs } })
}

test("finds its comment among 250, and leaves alone a person's copy of the marker", async () => {
  const api = await mockGitHub()
  const person = { login: 'someone', type: 'User' }
  for (let id = 1; id <= 250; id++)
    api.comments.push({ id, body: id === 5 ? '<!-- hotdiff -->\nmine' : 'hi', user: person })
  await publish(api, [slower('first')])
  await publish(api, [slower('second')])
  expect(api.comments).toHaveLength(251)
  expect(api.comments[4].body).toContain('mine')
  expect(api.comments[250].body).toContain('second')
})

test("a fork's read-only token fails nothing, and a workflow_run then comments for it", async () => {
  const api = await mockGitHub()
  api.readOnly = true
  const results = [{ ...slower(), verdict: 'same' as const }]
  const job = await publish(api, results)
  expect(job).toMatchObject({ code: 0, commands: [expect.stringMatching(/^::notice .*workflow_run/)] })
  expect(job.summary).toContain('has not changed')
  expect(api.requests.filter(({ method }) => method === 'POST')).toHaveLength(1)

  api.readOnly = false
  api.pulls = [{ number: 7, head: { sha: 'new', label: 'fork:a&b' } }]
  const after = (sha: string): Workflow['event'] => [
    'workflow_run',
    {
      workflow_run: {
        id: 5,
        head_sha: sha,
        head_branch: 'a&b',
        head_repository: { owner: { login: 'fork' } },
      },
    },
  ]
  await publish(api, [slower()], { mode: 'comment' }, after('old'))
  expect(api.comments).toEqual([])
  expect((await publish(api, [slower()], { mode: 'comment' }, after('new'))).code).toBe(0)
  expect(api.comments[0].body).toContain('20% slower')
})

test('a run that awaits approval gets no comment, and one that failed without results does', async () => {
  const api = await mockGitHub()
  api.pulls = [{ number: 7, head: { sha: 'new', label: 'fork:a' } }]
  const run = { id: 5, head_sha: 'new', head_branch: 'a', head_repository: { owner: { login: 'fork' } } }
  const after = (conclusion: string) =>
    runAction({
      workspace: folder(),
      api,
      event: ['workflow_run', { workflow_run: { ...run, conclusion } }],
      inputs: { mode: 'comment' },
    })
  expect(await after('action_required')).toMatchObject({
    code: 0,
    commands: [],
    log: expect.stringContaining('has not started (action_required)'),
  })
  expect(api.requests).toEqual([])
  expect((await after('failure')).code).toBe(2)
  expect(api.comments[0].body).toContain('could not measure')
})

test('waits as long as a rate limit asks, and gives up on one that would last an hour', async () => {
  const api = await mockGitHub()
  const resetIn = (seconds: number) => ({
    status: 403,
    headers: {
      'x-ratelimit-remaining': '0',
      'x-ratelimit-reset': String(Math.floor(Date.now() / 1000) + seconds),
    },
  })
  api.interruptions = [{ status: 429, headers: { 'retry-after': '1' } }, resetIn(0)]
  await publish(api, [slower()], { 'fail-on': 'never' })
  expect(api.comments).toHaveLength(1)
  expect(api.requests[1].at - api.requests[0].at).toBeGreaterThan(990)

  api.interruptions = [resetIn(3600)]
  const job = await publish(api, [slower()], { 'fail-on': 'never' })
  expect(job.code).toBe(0)
  expect(job.commands.at(-1)).toMatch(/^::warning .*a rate limit/)
})

test("an oversized report is cut to GitHub's limits", async () => {
  const api = await mockGitHub()
  const job = await publish(
    api,
    Array.from({ length: 1500 }, (_, at) => slower(`${at} ${'é'.repeat(150)}`, `parse${at % 12}`)),
  )
  expect(api.comments[0].body).toMatch(/1500 of 1500 benchmarks are slower[^]*and 123 more[^]*6 more causes/)
  expect(job.summary).toContain('Left out to fit')
  expect(Buffer.byteLength(job.summary)).toBeLessThanOrEqual(1024 * 1024)
  expect(job.commands).toHaveLength(10)
})

test('names cannot inject workflow commands, Markdown or mentions', async () => {
  const api = await mockGitHub()
  const hostile = '::stop-commands::x\r\n::error::y ##[error]z `@someone` | <img src=x> [a](b)'
  const job = await publish(api, [slower(hostile, hostile)])
  expect(job.commands).toEqual([
    expect.stringMatching(/^::error title=[^:,]*,file=a%2Cb.js,line=3::/),
    expect.stringMatching(/^::error title=hotdiff::/),
  ])
  expect(job.log).not.toContain('##[')
  const outsideCode = (await marked(api.comments[0].body)).replace(/<code>[^]*?<\/code>/g, '')
  expect(outsideCode).not.toMatch(/@someone|<img|href="b"/)
})

test('fail-on and the accept label decide whether the job fails', async () => {
  const api = await mockGitHub()
  const unsure = [{ ...slower(), verdict: 'inconclusive' as const }]
  expect((await publish(api, unsure)).code).toBe(0)
  expect((await publish(api, unsure, { 'fail-on': 'inconclusive', comment: 'false' })).code).toBe(3)
  expect(api.requests.filter(({ method }) => method !== 'GET')).toHaveLength(1)

  api.labels = ['accept-slowdown']
  const queue = { merge_group: { head_ref: 'refs/heads/gh-readonly-queue/main/pr-7-abc' } }
  for (const event of [PULL, ['merge_group', queue], ['push', {}]] as Workflow['event'][]) {
    expect(await publish(api, [slower()], {}, event)).toMatchObject({
      code: 0,
      outputs: { verdict: 'slower' },
      summary: expect.stringContaining('Accepted by the label'),
    })
  }
})

test('a benchmark that was not judged is annotated with the reason, and gives no ratio', async () => {
  const result: Comparison = { ...slower(), verdict: 'inconclusive', notJudged: 'It runs for a fixed time.' }
  const job = await publish(await mockGitHub(), [result])
  expect(job.log).toContain('::warning title=hotdiff::Not judged: It runs for a fixed time.')
  expect(job.summary).not.toContain('+20%')
  expect(job.outputs.ratio).toBe('')
  expect([job.code, (await publish(await mockGitHub(), [result], { 'fail-on': 'never' })).code]).toEqual([
    2, 0,
  ])
})

test('a label accepts the results that were seen, up to their size', async () => {
  const api = await mockGitHub()
  const at = (sha: string, more = {}): Workflow['event'] => [
    'pull_request',
    { pull_request: { number: 7, head: { sha } }, ...more },
  ]
  const labelling = { action: 'labeled', label: { name: 'accept-slowdown' } }
  const by = (ratio: number) => [{ ...slower(), ratio, interval: [ratio - 0.05, ratio + 0.05] }]
  const codeOf = async (results, event) => (await publish(api, results, {}, event)).code

  expect(await codeOf(by(1.2), at('a'))).toBe(1)
  api.labels = ['accept-slowdown']
  // A push that overtakes the label's own run gets only what the comment showed.
  expect(await codeOf(by(1.5), at('b'))).toBe(1)
  expect(api.comments[0].body).toContain('over the +25% that was accepted')
  expect(await codeOf(by(1.22), at('c'))).toBe(0)
  expect(await codeOf([...by(1.2), slower('format')], at('d'))).toBe(1)
  expect(await codeOf([...by(1.2), slower('format')], at('d', labelling))).toBe(0)
  const queue = { merge_group: { head_ref: 'refs/heads/gh-readonly-queue/main/pr-7-abc' } }
  expect(await codeOf(by(1.5), ['merge_group', queue])).toBe(1)
  api.labels = []
  expect(await codeOf(by(1.2), at('d'))).toBe(1)
})

test('a label with no comment to keep the size says so', async () => {
  const api = await mockGitHub()
  api.labels = ['accept-slowdown']
  expect(await publish(api, [slower()], { comment: 'false' })).toMatchObject({
    code: 0,
    log: expect.stringContaining('a slowdown of any size'),
  })
})
