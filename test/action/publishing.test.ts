// The Action's last two steps, run in this process on ready-made results.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { marked } from 'marked'
import { afterEach, expect, test, vi } from 'vitest'
import { readInputs } from '../../src/action/inputs.js'
import { makeJobFolder, resultsPath, saveJob } from '../../src/action/job.js'
import { resultsJson } from '../../src/store/results/file.js'
import type { Comparison } from '../../src/verdict/result.js'
import { mockGitHub, TOKEN } from '../support/github.js'
import { folder } from '../support/run.js'
import { action, type Workflow } from '../support/runner.js'
import { slower } from './support.js'

// The steps read the token when they load.
vi.stubEnv('HOTDIFF_TOKEN', TOKEN)
const steps = {
  ...(await import('../../src/action/report.js')),
  ...(await import('../../src/action/publish.js')),
}
afterEach(() => void vi.unstubAllEnvs())

const PULL: Workflow['event'] = ['pull_request', { pull_request: { number: 7 } }]

async function publish(
  api: Workflow['api'],
  results = [slower()],
  inputs: Workflow['inputs'] = {},
  [eventName, payload] = PULL,
) {
  const temp = folder({ event: JSON.stringify(payload), output: '', summary: '' })
  const env = {
    GITHUB_API_URL: api.url,
    GITHUB_REPOSITORY: 'owner/name',
    GITHUB_SHA: '0'.repeat(40),
    GITHUB_EVENT_NAME: eventName,
    GITHUB_EVENT_PATH: join(temp, 'event'),
    GITHUB_OUTPUT: join(temp, 'output'),
    GITHUB_STEP_SUMMARY: join(temp, 'summary'),
    GITHUB_WORKSPACE: temp,
    RUNNER_TEMP: temp,
    no_proxy: '*',
  }
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  for (const name of ['fail-on', 'accept-label', 'comment'])
    vi.stubEnv(`INPUT_${name.toUpperCase().replace('-', '_')}`, inputs[name] ?? action.inputs[name].default)
  const job = { ...readInputs(), folder: makeJobFolder(), id: 'hotdiff', errors: [] }
  vi.stubEnv('HOTDIFF_JOB', job.folder)
  await saveJob(job)
  writeFileSync(resultsPath(job), await resultsJson({ results }))

  let log = ''
  const stdout = vi.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((log += text)))
  try {
    await steps.publish()
    return {
      code: process.exitCode ?? 0,
      log,
      commands: log.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line)),
      summary: readFileSync(env.GITHUB_STEP_SUMMARY, 'utf8'),
      /** Runs the step that writes the HTML report, and returns the outputs that it sets. */
      async outputs() {
        await steps.report()
        const found = readFileSync(env.GITHUB_OUTPUT, 'utf8').matchAll(/^(\w+)<<.+\n(.*)/gm)
        return Object.fromEntries([...found].map(([, name, value]) => [name, value]))
      },
    }
  } finally {
    stdout.mockRestore()
    process.exitCode = undefined
  }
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

test("a fork's read-only token fails nothing, and gets advice to use comment mode", async () => {
  const api = await mockGitHub()
  api.readOnly = true
  const results = [{ ...slower(), verdict: 'same' as const }]
  const job = await publish(api, results)
  expect(job).toMatchObject({ code: 0, commands: [expect.stringMatching(/^::notice .*workflow_run/)] })
  expect(job.summary).toContain('has not changed')
  expect(api.requests.filter(({ method }) => method === 'POST')).toHaveLength(1)
})

test('a comment that GitHub refuses is a warning, and does not fail the job', async () => {
  const api = await mockGitHub()
  api.interruptions = [{ status: 422 }]
  const job = await publish(api, [slower()], { 'fail-on': 'never' })
  expect(job.code).toBe(0)
  expect(job.commands.at(-1)).toMatch(/^::warning .*No comment was made.*422/)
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
    const job = await publish(api, [slower()], {}, event)
    expect(job).toMatchObject({ code: 0, summary: expect.stringContaining('Accepted by the label') })
    expect((await job.outputs()).verdict).toBe('slower')
  }
})

test('a benchmark that was not judged is annotated with the reason, and gives no ratio', async () => {
  const result: Comparison = { ...slower(), verdict: 'inconclusive', notJudged: 'It runs for a fixed time.' }
  const job = await publish(await mockGitHub(), [result])
  expect(job.log).toContain('::warning title=hotdiff::Not judged: It runs for a fixed time.')
  expect(job.summary).not.toContain('+20%')
  expect((await job.outputs()).ratio).toBe('')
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

test('a label warns that it accepts any size when there is no comment to record the size', async () => {
  const api = await mockGitHub()
  api.labels = ['accept-slowdown']
  expect(await publish(api, [slower()], { comment: 'false' })).toMatchObject({
    code: 0,
    log: expect.stringContaining('a slowdown of any size'),
  })
})
