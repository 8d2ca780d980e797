import type { Response } from 'undici'

const DEFAULT_WAIT_MS = 60_000

/**
 * Milliseconds to wait, or undefined if the response is not a rate limit. A 403 is one only if its headers or text
 * say so.
 */
export function rateLimitWait(
  { status, headers }: Response,
  text: string,
  attempt: number,
): number | undefined {
  if (status !== 403 && status !== 429) return undefined
  const growth = 2 ** (attempt - 1)
  const waits: number[] = []
  const after = Number(headers.get('retry-after') ?? NaN)
  if (after >= 0) waits.push(Math.max(after, growth) * 1000)
  const isSpent = headers.get('x-ratelimit-remaining') === '0'
  const reset = Number(headers.get('x-ratelimit-reset') ?? NaN)
  // The reset time is on GitHub's clock, which may differ from the runner's.
  const now = Date.parse(headers.get('date') ?? '') || Date.now()
  if (isSpent && reset >= 0) waits.push(Math.max(0, reset * 1000 - now) + 1000)
  // The primary and the secondary rate limit can apply at the same time.
  if (waits.length > 0) return Math.max(...waits)
  return status === 429 || isSpent || /rate limit/i.test(text) ? DEFAULT_WAIT_MS * growth : undefined
}
