import { setTimeout as sleep } from 'node:timers/promises'
import { EnvHttpProxyAgent, fetch, type Response } from 'undici'
import { HotdiffError, messageOf } from '../errors.js'
import { log, token } from './runner.js'

const PAGE_SIZE = 100
const ATTEMPTS = 4
/** Waiting longer than this for a rate limit costs more runner time than a comment is worth. */
const LONGEST_WAIT_MS = 180_000
const TIMEOUT_MS = 30_000

let dispatcher: EnvHttpProxyAgent | undefined

/** `/repos/OWNER/NAME` followed by `path`. */
export function inRepository(path: string): string {
  return `/repos/${process.env.GITHUB_REPOSITORY}${path}`
}

/** Throws `github-forbidden` when the token may not do this, and `github-failed` otherwise. */
export async function request<T>(method: 'GET' | 'POST' | 'PATCH', path: string, body?: object): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const { response, text } = await send(method, path, body)
    if (response.ok) return parse<T>(text, path)
    const limited = rateLimitWait(response, text, attempt)
    // A POST that failed on the server may still have made its comment.
    const wait = limited ?? (response.status >= 500 && method !== 'POST' ? 1000 * attempt : undefined)
    if (wait === undefined || wait > LONGEST_WAIT_MS || attempt === ATTEMPTS) {
      const forbidden = limited === undefined && [401, 403, 404].includes(response.status)
      throw new HotdiffError(
        forbidden ? 'github-forbidden' : 'github-failed',
        `GitHub answered ${method} ${path} with ${response.status}${limited === undefined ? '' : ' (a rate limit)'}.`,
      )
    }
    log(`GitHub answered ${response.status}; trying again in ${Math.ceil(wait / 1000)} s`)
    await sleep(wait)
  }
}

async function send(
  method: string,
  path: string,
  body?: object,
): Promise<{ response: Response; text: string }> {
  try {
    const response = await fetch(`${process.env.GITHUB_API_URL ?? 'https://api.github.com'}${path}`, {
      method,
      // Node's own fetch ignores HTTPS_PROXY and NO_PROXY.
      dispatcher: (dispatcher ??= new EnvHttpProxyAgent()),
      headers: {
        accept: 'application/vnd.github+json',
        'content-type': 'application/json',
        'user-agent': 'hotdiff',
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
    return { response, text: await response.text() }
  } catch (error) {
    throw new HotdiffError(
      'github-failed',
      `Cannot reach GitHub: ${messageOf((error as Error).cause ?? error)}.`,
    )
  }
}

function parse<T>(text: string, path: string): T {
  try {
    return JSON.parse(text) as T
  } catch {
    throw new HotdiffError('github-failed', `GitHub's answer for ${path} is not JSON.`)
  }
}

/** Milliseconds to wait, in the order that GitHub asks for. A 403 is a limit only when it says so. */
function rateLimitWait({ status, headers }: Response, text: string, attempt: number): number | undefined {
  if (status !== 403 && status !== 429) return undefined
  const after = Number(headers.get('retry-after') ?? NaN)
  if (after >= 0) return after * 1000
  const reset = Number(headers.get('x-ratelimit-reset') ?? NaN)
  if (headers.get('x-ratelimit-remaining') === '0' && reset >= 0)
    return Math.max(0, reset * 1000 - Date.now()) + 1000
  return status === 429 || /rate limit/i.test(text) ? 60_000 * 2 ** (attempt - 1) : undefined
}

/** Every item of a list, a page at a time. */
export async function* list<T>(path: string, query: Record<string, string> = {}): AsyncGenerator<T> {
  for (let page = 1; ; page++) {
    const search = new URLSearchParams({ ...query, per_page: String(PAGE_SIZE), page: String(page) })
    const items = await request<T[]>('GET', `${path}?${search}`)
    yield* items
    if (items.length < PAGE_SIZE) return
  }
}
