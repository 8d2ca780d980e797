import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { afterEach, expect, test, vi } from 'vitest'
import { findBase } from '../../src/action/base.js'
import { gitIn, repo } from '../support/repo.js'
import { shallowCheckout } from '../support/runner.js'

afterEach(() => void vi.unstubAllEnvs())

test('each event gets its natural base, fetched into a clone of depth 1', async () => {
  const { path, first, git, commit } = repo()
  const fork = commit()
  git('switch', '--create', 'feature')
  const pushed = commit({ a: '1' })
  const feature = commit({ a: '2' })
  git('switch', 'main')
  const main = commit({ b: '1' })
  git('switch', '--detach')
  git('merge', '--no-edit', 'feature')
  const merge = git('rev-parse', 'HEAD')
  git('update-ref', 'refs/pull/7/merge', merge)
  git('tag', 'v1', first)

  const pull = (base: string) => ({
    name: 'pull_request',
    pull_request: { number: 7, base: { sha: base }, head: { sha: feature } },
  })
  const cases = [
    ['a merge commit, with a payload that lags', merge, 'pull/7/merge', pull(first), main],
    ["a pull request's own head", feature, 'pull/7/merge', pull(main), fork],
    [
      'a merge queue',
      merge,
      'heads/queue',
      { name: 'merge_group', merge_group: { base_sha: main, head_ref: '' } },
      main,
    ],
    ['a push of two commits', main, 'heads/main', { name: 'push', before: first }, first],
    ['a forced push', main, 'heads/main', { name: 'push', before: '1'.repeat(40) }, fork],
    ['a second push to a branch', feature, 'heads/feature', { name: 'push', before: pushed }, fork],
    ['a schedule', main, 'heads/main', { name: 'schedule' }, fork],
    ['a tag as input', main, 'heads/main', { name: 'push' }, first, 'v1'],
    ['an ancestor as input', main, 'heads/main', { name: 'push' }, first, 'HEAD~2'],
  ] as const
  for (const [title, head, ref, event, expected, chosen] of cases) {
    vi.stubEnv('GITHUB_REF', `refs/${ref}`)
    const clone = shallowCheckout(path, head)
    expect(await findBase(clone, { ...event, repository: { default_branch: 'main' } }, chosen), title).toBe(
      expected,
    )
    expect(gitIn(clone, 'cat-file', '-t', `${expected}^{tree}`)).toBe('tree')
  }

  vi.stubEnv('GITHUB_SHA', main)
  const clone = shallowCheckout(path, main)
  await expect(findBase(clone, { ...pull(main), name: 'pull_request_target' }, undefined)).rejects.toThrow(
    'Use the pull_request event',
  )
  await expect(findBase(clone, { name: 'push' }, '--upload-pack=false')).rejects.toThrow(
    'Cannot fetch the base',
  )
})

test('fetches with the token, unless the checkout left credentials of its own', async (context) => {
  const sent: string[][] = []
  const server = createServer((request, response) => {
    sent.push(request.headersDistinct.authorization ?? [])
    response.writeHead(404).end()
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  context.onTestFinished(() => void server.close())
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const { path, git } = repo()
  git('remote', 'add', 'origin', `${url}/owner/name`)
  vi.stubEnv('GITHUB_SERVER_URL', url)
  vi.stubEnv('HOTDIFF_TOKEN', 'secret')
  vi.stubEnv('no_proxy', '127.0.0.1')
  // The token is read when the module loads.
  vi.resetModules()
  const fresh = await import('../../src/action/base.js')
  const fetchBase = () => expect(fresh.findBase(path, { name: 'push' }, 'v1')).rejects.toThrow('Cannot fetch')
  await fetchBase()
  git('config', `http.${url}/.extraheader`, 'Authorization: Basic theirs')
  await fetchBase()
  expect(sent).toEqual([[`Basic ${btoa('x-access-token:secret')}`], ['Basic theirs']])
})
