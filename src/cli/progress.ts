import { intervalText } from '../../reporters/words/verdicts.js'
import { startThatFits } from '../../reporters/text/wrap.js'
import { printable } from '../io/printable.js'
import { change, count, duration, plural } from '../io/quantities.js'
import type { Progress } from '../run/options.js'
import { isJudged } from '../store/results/judged.js'

interface ProgressDisplay {
  update(progress: Progress): void
  /** Removes the display until the next update. */
  clear(): void
}

const CLEAR_LINE = '\r\x1b[K'
/** One cause can slow dozens of benchmarks. Only the first few are announced, and the report groups the rest. */
const MOST_ANNOUNCED = 3
const TICK = 1000
const LOG_EVERY = 30_000

/** On a terminal, one line on stderr that is rewritten as a comparison goes on. Elsewhere, `logProgress`. */
export function showProgress(
  stream: Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'> = process.stderr,
): ProgressDisplay {
  if (!stream.isTTY || process.env.TERM === 'dumb') return logProgress((line) => stream.write(`${line}\n`))
  const draw = (line: string): void => {
    stream.write(CLEAR_LINE + startThatFits(line, (stream.columns || 80) - 1))
  }
  const ticker = repeated(draw, TICK)
  const announce = announcer((line) => stream.write(`${CLEAR_LINE}${line}\n`))
  return {
    update(progress) {
      announce(progress)
      ticker.update(progress)
      draw(progressLine(progress))
    },
    clear() {
      ticker.clear()
      stream.write(CLEAR_LINE)
    },
  }
}

/** Logs each slowdown as it is found, and a line of progress every 30 s to show that the run is still alive. */
export function logProgress(log: (line: string) => void): ProgressDisplay {
  const [ticker, announce] = [repeated(log, LOG_EVERY), announcer(log)]
  return {
    update(progress) {
      announce(progress)
      ticker.update(progress)
    },
    clear: ticker.clear,
  }
}

/** Announces each slowdown once, without waiting for its cause or for the other verdicts. */
function announcer(log: (line: string) => void): (progress: Progress) => void {
  let [announced, last] = [new Set<string>(), '']
  return ({ phase, slower = [] }) => {
    // A new comparison is starting, and it may reuse the same names.
    if (phase === 'warming up') announced = new Set()
    for (const { name, ratio, interval } of slower.filter((each) => !announced.has(each.name))) {
      announced.add(name)
      if (announced.size <= MOST_ANNOUNCED)
        log(`Found: ${printable(name)} is slower, ${change(ratio)} (${intervalText({ interval })}).`)
      else if (announced.size === MOST_ANNOUNCED + 1) log('Found more that are slower.')
    }
    if (phase === 'finding the cause' && phase !== last && slower.length > 0) log('Looking for the cause.')
    last = phase
  }
}

/** Repeats the last update on a timer, with its times advanced, because updates can be many seconds apart. */
function repeated(show: (line: string) => void, every: number): ProgressDisplay {
  let timer: NodeJS.Timeout | undefined
  let last: { progress: Progress; at: number }
  const tick = (): void => {
    const [{ elapsed, left }, since] = [last.progress, performance.now() - last.at]
    show(progressLine({ ...last.progress, elapsed: elapsed + since, left: left && left - since }))
  }
  return {
    update(progress) {
      last = { progress, at: performance.now() }
      timer ??= setInterval(tick, every).unref()
    },
    clear() {
      clearInterval(timer)
      timer = undefined
    },
  }
}

/** The least important part comes last, because a narrow terminal cuts off the end. */
function progressLine(progress: Progress): string {
  const { name, phase, pairs, ratio, interval, decided, remaining, elapsed, left = 0 } = progress
  // Show the elapsed time if there is no estimate of the time left, or if the estimate has run out.
  const time = left > 0 ? `about ${duration(Math.max(1000, left))} left` : `${duration(elapsed)} so far`
  const parts = [phase, time]
  if (decided !== undefined && remaining !== undefined && decided + remaining > 1) {
    parts.push(`${count(decided)} decided`, `${count(remaining)} remaining`)
  } else {
    if (pairs > 0) parts.push(plural(pairs, 'pair'))
    if (ratio && interval && isJudged({ verdict: 'inconclusive', interval }))
      parts.push(`${change(ratio)} (${intervalText({ interval })})`)
  }
  return `${parts.join(', ')}: ${printable(name)}`
}
