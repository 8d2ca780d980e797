import { createServer } from 'node:http'
import { afterEach, expect, test, vi } from 'vitest'
import { listen } from '../support/git-host.js'
import { BOT, mockGitHub, TOKEN } from '../support/github.js'

const MARKER = '<!-- hotdiff -->\n'
const BODY = `${MARKER}new`
const OLD = { id: 1, body: `${MARKER}old`, user: BOT }

const waits = vi.hoisted((): number[] => [])
vi.mock('node:timers/promises', () => ({ setTimeout: async (ms: number) => void waits.push(ms) }))
afterEach(() => void vi.unstubAllEnvs())

/** Loads the Action's code afresh against a mock server on loopback. Its waits are recorded and take no time. */
async function step() {
  const api = await mockGitHub()
  const env = {
    GITHUB_API_URL: api.url,
    GITHUB_REPOSITORY: 'owner/name',
    HOTDIFF_TOKEN: TOKEN,
    no_proxy: '*',
  }
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  waits.length = 0
  vi.resetModules()
  const { upsertComment } = await import('../../src/action/pull-request.js')
  return {
    api,
    comment: () => upsertComment(7, MARKER, BODY),
    bodies: () => api.comments.map(({ body }) => body),
    methods: () => api.requests.map(({ method }) => method).join(' '),
    failOnce(method: string, fault: ReturnType<typeof api.intercept>) {
      const faults = [fault]
      api.intercept = (asked) => (asked === method ? faults.pop() : undefined)
    },
  }
}

test.for([
  ['GET', 'unheard', 'GET GET POST'],
  ['GET', 'cut', 'GET GET POST'],
  ['POST', 'unheard', 'GET POST GET POST GET'],
  ['POST', 'unanswered', 'GET POST GET PATCH'],
  ['POST', 'cut', 'GET POST'],
  ['POST', { status: 502 }, 'GET POST GET POST GET'],
] as const)('a %s that fails (%j) ends in one comment', async ([method, fault, expected]) => {
  const { comment, bodies, methods, failOnce } = await step()
  failOnce(method, fault)
  await comment()
  expect([bodies(), methods()]).toEqual([[BODY], expected])
})

test('a dropped edit is sent again', async () => {
  const { api, comment, bodies, failOnce } = await step()
  api.comments.push({ ...OLD })
  failOnce('PATCH', 'unheard')
  await comment()
  expect(bodies()).toEqual([BODY])
})

test("a POST that arrives late leaves no duplicate comment, and another app's comment stays", async () => {
  const { api, comment } = await step()
  const other = { login: 'other[bot]', type: 'Bot' }
  let posts = 0
  api.intercept = (method) => {
    if (method !== 'POST') return undefined
    if (++posts === 1) return 'unheard'
    api.comments.push({ id: 1, body: BODY, user: BOT }, { id: 2, body: BODY, user: other })
    return undefined
  }
  await comment()
  expect(api.comments.map(({ id }) => id)).toEqual([1, 2])
})

test('a POST is not sent again when the check for its comment fails', async () => {
  const { api, comment, bodies, methods } = await step()
  api.intercept = () => (api.requests.length > 1 ? 'unanswered' : undefined)
  await expect(comment()).rejects.toThrow('Cannot reach GitHub for GET /repos/owner/name/issues/7/comments')
  expect([bodies(), methods(), waits]).toEqual([[BODY], 'GET POST GET GET GET GET', [1000, 1000, 2000, 3000]])
})

test("no second comment is made when the token's user cannot be determined", async () => {
  const { api, comment, bodies } = await step()
  api.comments.push({ ...OLD, user: { login: 'me', type: 'User' } })
  api.intercept = (_, path) => (path === '/user' ? { status: 503 } : undefined)
  await expect(comment()).rejects.toThrow('GET /user with 503')
  expect(bodies()).toEqual([OLD.body])
})

test('pages are followed by their links, however short, and never to another host', async () => {
  const { api, comment, bodies, methods } = await step()
  let strays = 0
  const elsewhere = createServer((_, response) => response.end('[]', () => strays++))
  Object.assign(api, { largestPage: 2, linkOrigin: `http://${await listen(elsewhere)}` })
  for (let id = 1; id <= 5; id++) api.comments.push({ ...OLD, id, body: id === 5 ? OLD.body : 'hi' })
  await comment()
  expect([bodies().slice(4), methods(), strays]).toEqual([[BODY], 'GET GET GET PATCH', 0])
  expect(api.requests[2].url).toBe('/repositories/1/issues/7/comments?per_page=100&page=3')
})

test('no page is requested after a full last page', async () => {
  const { api, comment, methods } = await step()
  for (let id = 1; id <= 100; id++) api.comments.push({ ...OLD, id, body: 'hi' })
  await comment()
  expect(methods()).toBe('GET POST')
})

test('an answer that is not a list is reported as such', async () => {
  const { comment, failOnce } = await step()
  failOnce('GET', { status: 200, body: {} })
  await expect(comment()).rejects.toThrow('/issues/7/comments is not a list')
})

/** The headers of an exhausted rate limit, from a server whose clock is far from ours. */
const spent = (seconds: number) => ({
  date: new Date(1e12).toUTCString(),
  'x-ratelimit-remaining': '0',
  'x-ratelimit-reset': String(1e9 + seconds),
})
const SECONDARY = { status: 403, body: { message: 'You have exceeded a secondary rate limit.' } }

test.for([
  ["until the reset by GitHub's clock", [{ status: 403, headers: spent(20) }], [21]],
  ['for the later of two limits', [{ status: 429, headers: { ...spent(20), 'retry-after': '5' } }], [21]],
  ['as retry-after says', [{ status: 403, headers: { ...spent(2), 'retry-after': '30' } }], [30]],
  ['longer each time', Array(3).fill({ status: 429, headers: { 'retry-after': '0' } }), [1, 2, 4]],
  ['a minute and then two when no time is named', [SECONDARY, { status: 429 }], [60, 120]],
] as const)('a rate limit is waited out %s', async ([, replies, seconds]) => {
  const { api, comment, bodies } = await step()
  api.interruptions = [...replies]
  await comment()
  expect([bodies(), waits]).toEqual([[BODY], seconds.map((each) => each * 1000)])
})

test('the waits of all requests share three minutes, and nothing is asked during a longer limit', async () => {
  const { api, comment, methods } = await step()
  const limit = { status: 429, headers: { 'retry-after': '100' } }
  api.intercept = () => (api.requests.length === 2 ? undefined : limit)
  await expect(comment()).rejects.toThrow('429 (a rate limit)')
  await expect(comment()).rejects.toThrow('a rate limit until')
  expect([methods(), waits]).toEqual(['GET GET POST', [100_000]])
})
