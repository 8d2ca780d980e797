import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { logProgress, showProgress } from '../../src/cli/progress.js'
import type { Progress } from '../../src/run/options.js'

const START: Progress = { name: 'parse', phase: 'measuring', pairs: 2, elapsed: 5000, budget: 30_000 }

beforeEach(() => {
  vi.useFakeTimers()
  vi.stubEnv('TERM', 'xterm')
})
afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllEnvs()
})

test('on a terminal the time runs down between updates, and follows a later forecast', () => {
  let line = ''
  const write = (text: string): boolean => Boolean((line = text.replace('\r\x1b[K', '')))
  const progress = showProgress({ isTTY: true, columns: 70, write })
  progress.update({ ...START, left: 25_000, ratio: 1.45, interval: [0.001, 1450] })
  vi.advanceTimersByTime(3000)
  expect(line).toBe('measuring, about 22 s left, 2 pairs: parse')
  progress.update({ ...START, name: '解析'.repeat(40), left: 595_000, decided: 12, remaining: 28 })
  expect(line).toBe('measuring, about 9 min 55 s left, 12 decided, 28 remaining: 解析解析')
  progress.clear()
  expect([line, vi.getTimerCount()]).toEqual(['', 0])
})

test('a log gets a line every 30 s, however many updates there are', () => {
  const lines: string[] = []
  const progress = logProgress((line) => lines.push(line))
  for (let turn = 0; turn < 5; turn++) progress.update({ ...START, left: 55_000 })
  vi.advanceTimersByTime(61_000)
  progress.clear()
  expect(lines).toEqual([
    'measuring, about 25 s left, 2 pairs: parse',
    'measuring, 1 min 5 s so far, 2 pairs: parse',
  ])
})

test('each slowdown is announced once, with control characters escaped, before the search for its cause', () => {
  const lines: string[] = []
  const progress = logProgress((line) => lines.push(line))
  const slower = [{ name: 'a\x1b[2Jb', ratio: 30, interval: [7.5, 30_000] }]
  for (const phase of ['measuring', 'measuring', 'finding the cause', 'finding the cause'])
    progress.update({ ...START, phase, slower })
  progress.clear()
  expect(lines).toEqual([
    expect.stringMatching(/^Found: a\P{Cc}+b is slower, 30× \(\+650% or more\)\.$/u),
    'Looking for the cause.',
  ])
})
