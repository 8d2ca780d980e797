import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { onTestFinished } from 'vitest'

export const TOKEN = 'test-token-3f9a1c'
const BOT = { login: 'github-actions[bot]', type: 'Bot' }

interface Reply {
  status: number
  headers?: Record<string, string>
  body?: unknown
}

/** The parts of GitHub's REST API that the Action uses, on loopback, for the repository `owner/name`. */
export async function mockGitHub() {
  const api = {
    url: '',
    /** On pull request 7. */
    comments: [] as { id: number; body: string; user: typeof BOT }[],
    labels: [] as string[],
    pulls: [] as { number: number; head: { sha: string; label: string } }[],
    /** As a fork's token is. */
    readOnly: false,
    /** Given, in order, in place of the next real replies. */
    interruptions: [] as Reply[],
    requests: [] as { method: string; url: string; at: number }[],
  }

  function reply(method: string, url: URL, body: string): Reply {
    const size = Math.min(100, Number(url.searchParams.get('per_page') ?? 30))
    const start = (Number(url.searchParams.get('page') ?? 1) - 1) * size
    const page = (items: unknown[]) => ({ status: 200, body: items.slice(start, start + size) })
    const labels = api.labels.map((name) => ({ name }))
    const route = `${method} ${url.pathname.replace('/repos/owner/name', '')}`
    if (route === 'GET /issues/7/comments') return page(api.comments)
    if (route === 'GET /issues/7/labels') return page(labels)
    if (/^GET \/commits\/\w+\/pulls$/.test(route)) return page([{ number: 7, labels }])
    if (route === 'GET /pulls')
      return page(api.pulls.filter(({ head }) => head.label === url.searchParams.get('head')))
    if (route === 'GET /user' || (method !== 'GET' && api.readOnly)) {
      return { status: 403, body: { message: 'Resource not accessible by integration' } }
    }
    const text = body && JSON.parse(body).body
    if (text.length > 65_536) return { status: 422, body: { message: 'Body is too long' } }
    if (route === 'POST /issues/7/comments') {
      api.comments.push({ id: api.comments.length + 1, body: text, user: BOT })
      return { status: 201, body: api.comments.at(-1) }
    }
    const edited = api.comments.find(({ id }) => route === `PATCH /issues/comments/${id}`)
    return edited ? { status: 200, body: Object.assign(edited, { body: text }) } : { status: 404 }
  }

  const server = createServer(async (request, response) => {
    const chunks: Buffer[] = []
    for await (const chunk of request) chunks.push(chunk)
    api.requests.push({ method: request.method!, url: request.url!, at: Date.now() })
    const { status, headers, body }: Reply =
      request.headers.authorization === `Bearer ${TOKEN}`
        ? (api.interruptions.shift() ??
          reply(request.method!, new URL(request.url!, api.url), Buffer.concat(chunks).toString()))
        : { status: 401 }
    response
      .writeHead(status, { 'content-type': 'application/json', ...headers })
      .end(JSON.stringify(body ?? {}))
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => void server.close())
  api.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return api
}
