// Comment mode, in which a second workflow comments for a pull request from a fork.
import { expect, test } from 'vitest'
import { resultsJson } from '../../src/store/results/file.js'
import { mockGitHub } from '../support/github.js'
import { folder } from '../support/run.js'
import { runAction } from '../support/runner.js'
import { slower } from './support.js'

/** Pull request 7 comes from a fork, and its head is the commit `new`. */
async function forkedPullRequest() {
  const api = await mockGitHub()
  api.pulls = [{ number: 7, head: { sha: 'new', label: 'fork:a&b' } }]
  const run = { id: 5, head_sha: 'new', head_branch: 'a&b', head_repository: { owner: { login: 'fork' } } }
  const commentAfter = (changes: object, artifacts = folder()) =>
    runAction({
      workspace: folder(),
      api,
      artifacts,
      event: ['workflow_run', { workflow_run: { ...run, ...changes } }],
      inputs: { mode: 'comment' },
    })
  return { api, commentAfter }
}

test('a workflow_run posts the uploaded results, unless a later push has replaced the commit', async () => {
  const { api, commentAfter } = await forkedPullRequest()
  const artifacts = folder({ 'hotdiff/results.json': await resultsJson({ results: [slower()] }) })
  await commentAfter({ head_sha: 'old' }, artifacts)
  expect(api.comments).toEqual([])
  expect((await commentAfter({}, artifacts)).code).toBe(0)
  expect(api.comments[0].body).toContain('20% slower')
})

test('a run that awaits approval gets no comment, and one that failed without results does', async () => {
  const { api, commentAfter } = await forkedPullRequest()
  expect(await commentAfter({ conclusion: 'action_required' })).toMatchObject({
    code: 0,
    commands: [],
    log: expect.stringContaining('has not started (action_required)'),
  })
  expect(api.requests).toEqual([])
  expect((await commentAfter({ conclusion: 'failure' })).code).toBe(2)
  expect(api.comments[0].body).toContain('could not measure')
})
