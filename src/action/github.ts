import { setTimeout as sleep } from 'node:timers/promises'
import { EnvHttpProxyAgent, fetch, type Headers } from 'undici'
import { HotdiffError, messageOf } from '../errors.js'
import { rateLimitWait } from './rate-limit.js'
import { log, token } from './runner.js'

type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE'

interface Answer {
  headers: Headers
  text: string
}

interface Failure {
  kind: 'limited' | 'forbidden' | 'refused' | 'transient'
  message: string
  /** Milliseconds to wait before trying again. Absent if another try would not help. */
  wait?: number
}

const PAGE_SIZE = 100
const ATTEMPTS = 4
const TIMEOUT_MS = 30_000

let dispatcher: EnvHttpProxyAgent | undefined
/** The time that this step may still spend waiting. A comment is not worth more of the runner's time. */
let waitBudgetMs = 180_000
/** When a rate limit that was too long to wait for ends. GitHub may ban a client that sends requests before then. */
let limitedUntil = 0

/** `/repos/OWNER/NAME` followed by `path`. */
export function inRepository(path: string): string {
  return `/repos/${process.env.GITHUB_REPOSITORY}${path}`
}

/**
 * Every request in this file throws `github-forbidden` if the token lacks permission, and otherwise
 * `github-failed`.
 */
export async function get<T>(path: string): Promise<T> {
  return parse<T>((await request('GET', urlOf(path)))!.text, path)
}

/** Every item of a list, a page at a time. */
export async function* list<T>(path: string, query: Record<string, string> = {}): AsyncGenerator<T> {
  let url: URL | undefined = urlOf(
    `${path}?${new URLSearchParams({ ...query, per_page: String(PAGE_SIZE) })}`,
  )
  while (url) {
    const { headers, text }: Answer = (await request('GET', url))!
    const items = parse<T[]>(text, path)
    if (!Array.isArray(items))
      throw new HotdiffError('github-failed', `GitHub's answer for ${path} is not a list.`)
    yield* items
    url = nextPage(url, headers)
  }
}

/** Sends a request that is safe to repeat. */
export async function change(method: 'PATCH' | 'DELETE', path: string, body?: object): Promise<void> {
  await request(method, urlOf(path), body)
}

/** Sends a POST. One that seems to fail may have taken effect, so it is repeated only if `isMade` returns false. */
export async function create(path: string, body: object, isMade: () => Promise<boolean>): Promise<void> {
  await request('POST', urlOf(path), body, isMade)
}

function urlOf(path: string): URL {
  return new URL(`${process.env.GITHUB_API_URL ?? 'https://api.github.com'}${path}`)
}

function nextPage(url: URL, headers: Headers): URL | undefined {
  const link = /<([^>]*)>;\s*rel="next"/.exec(headers.get('link') ?? '')?.[1]
  if (link === undefined || !URL.canParse(link, url.href)) return undefined
  const { pathname, search } = new URL(link, url)
  // Behind a gateway the link may name another host, which must not get the token.
  return new URL(url.origin + pathname + search)
}

/** Sends a request, with retries. Returns undefined only if `isMade` reports that a failed attempt took effect. */
async function request(
  method: Method,
  url: URL,
  body?: object,
  isMade?: () => Promise<boolean>,
): Promise<Answer | undefined> {
  if (Date.now() < limitedUntil) {
    const end = new Date(limitedUntil).toISOString()
    throw new HotdiffError(
      'github-failed',
      `GitHub has set a rate limit until ${end}. Run the job again then.`,
    )
  }
  for (let attempt = 1; ; attempt++) {
    const outcome = await send(method, url, body, attempt)
    if (!('kind' in outcome)) return outcome
    const { kind, message, wait } = outcome
    if (wait === undefined || wait > waitBudgetMs || attempt === ATTEMPTS) {
      if (kind === 'limited') limitedUntil = Date.now() + wait!
      throw new HotdiffError(kind === 'forbidden' ? 'github-forbidden' : 'github-failed', message)
    }
    log(`${message} Trying again in ${Math.ceil(wait / 1000)} s.`)
    waitBudgetMs -= wait
    await sleep(wait)
    if (await isMade?.()) return undefined
  }
}

async function send(
  method: Method,
  url: URL,
  body: object | undefined,
  attempt: number,
): Promise<Answer | Failure> {
  const [began, what, pause] = [Date.now(), `${method} ${url.pathname}`, 1000 * attempt]
  try {
    const response = await fetch(url, {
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
    const { ok, status, headers } = response
    // The status and headers are enough to confirm a change or to give a wait, so a broken body is then no failure. A
    // 403 may be recognisable as a rate limit only by its text.
    const isBodyOptional = (ok && method !== 'GET') || rateLimitWait(response, '', attempt) !== undefined
    const text = await (isBodyOptional ? response.text().catch(() => '') : response.text())
    if (ok) return { headers, text }
    const answered = `GitHub answered ${what} with ${status}`
    const wait = rateLimitWait(response, text, attempt)
    if (wait !== undefined) return { kind: 'limited', message: `${answered} (a rate limit).`, wait }
    if (status >= 500) return { kind: 'transient', message: `${answered}.`, wait: pause }
    return { kind: [401, 403, 404].includes(status) ? 'forbidden' : 'refused', message: `${answered}.` }
  } catch (error) {
    waitBudgetMs -= Date.now() - began
    const reason = messageOf((error as Error).cause ?? error)
    return { kind: 'transient', message: `Cannot reach GitHub for ${what}: ${reason}.`, wait: pause }
  }
}

function parse<T>(text: string, path: string): T {
  try {
    return JSON.parse(text) as T
  } catch {
    throw new HotdiffError('github-failed', `GitHub's answer for ${path} is not JSON.`)
  }
}
