import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { onTestFinished } from 'vitest'

export const TOKEN = 'test-token-3f9a1c'
export const BOT = { login: 'github-actions[bot]', type: 'Bot' }

interface Reply {
  status: number
  headers?: Record<string, string>
  body?: unknown
}

/**
 * When the connection breaks: before the request takes effect (`unheard`), after it does (`unanswered`), or in the
 * middle of the response's body (`cut`).
 */
type Drop = 'unheard' | 'unanswered' | 'cut'

/** The parts of GitHub's REST API that the Action uses, on loopback, for the repository `owner/name`. */
export async function mockGitHub() {
  const api = {
    url: '',
    /** On pull request 7. */
    comments: [] as { id: number; body: string; user: typeof BOT }[],
    labels: [] as string[],
    pulls: [] as { number: number; head: { sha: string; label: string } }[],
    /** Refuses writes, as GitHub does for a fork's token. */
    readOnly: false,
    /** Replies to send, in order, before the normal ones. */
    interruptions: [] as Reply[],
    /** Called as each request arrives. It may answer in the mock's place, or break the connection. */
    intercept: (_method: string, _path: string): Reply | Drop | undefined => undefined,
    largestPage: 100,
    /** What the links between pages start with, if not `url`. */
    linkOrigin: '',
    requests: [] as { method: string; url: string; at: number }[],
  }

  function reply(method: string, url: URL, body: string): Reply {
    const size = Math.min(api.largestPage, Number(url.searchParams.get('per_page') ?? 30))
    const number = Number(url.searchParams.get('page') ?? 1)
    // GitHub's links name a repository by its id.
    const path = url.pathname.replace(/^\/repos\/owner\/name|^\/repositories\/1/, '')
    const link = (to: number, rel: string) => {
      const query = new URLSearchParams({ ...Object.fromEntries(url.searchParams), page: String(to) })
      return `<${api.linkOrigin || api.url}/repositories/1${path}?${query}>; rel="${rel}"`
    }
    const page = (items: unknown[]): Reply => {
      const last = Math.ceil(items.length / size)
      const links = [
        ...(number > 1 ? [link(number - 1, 'prev')] : []),
        ...(number < last ? [link(number + 1, 'next'), link(last, 'last')] : []),
      ]
      const headers = links.length > 0 ? { link: links.join(', ') } : undefined
      return { status: 200, headers, body: items.slice((number - 1) * size, number * size) }
    }
    const labels = api.labels.map((name) => ({ name }))
    const route = `${method} ${path}`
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
    const deleted = api.comments.findIndex(({ id }) => route === `DELETE /issues/comments/${id}`)
    if (deleted >= 0) {
      api.comments.splice(deleted, 1)
      return { status: 204 }
    }
    const edited = api.comments.find(({ id }) => route === `PATCH /issues/comments/${id}`)
    return edited ? { status: 200, body: Object.assign(edited, { body: text }) } : { status: 404 }
  }

  const server = createServer(async (request, response) => {
    const chunks: Buffer[] = []
    for await (const chunk of request) chunks.push(chunk)
    api.requests.push({ method: request.method!, url: request.url!, at: Date.now() })
    const fault = api.intercept(request.method!, request.url!)
    if (fault === 'unheard') return void request.socket.resetAndDestroy()
    const { status, headers, body }: Reply =
      request.headers.authorization === `Bearer ${TOKEN}`
        ? ((typeof fault === 'object' ? fault : api.interruptions.shift()) ??
          reply(request.method!, new URL(request.url!, api.url), Buffer.concat(chunks).toString()))
        : { status: 401 }
    if (fault === 'unanswered') return void request.socket.destroy()
    const text = JSON.stringify(body ?? {})
    response.writeHead(status, { 'content-type': 'application/json', ...headers })
    if (fault === 'cut') response.write(text.slice(0, text.length / 2), () => request.socket.destroy())
    else response.end(text)
  })
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => void server.close())
  api.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return api
}
