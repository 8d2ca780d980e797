import { intervalText } from '../../reporters/words/verdicts.js'
import { startThatFits } from '../../reporters/text/wrap.js'
import { printable } from '../io/printable.js'
import { change, count, duration, plural } from '../io/quantities.js'
import type { Progress } from '../run/options.js'
import { isJudged } from '../store/results/judged.js'

interface ProgressDisplay {
  update(progress: Progress): void
  /** Stops it until the next update. */
  clear(): void
}

const CLEAR_LINE = '\r\x1b[K'
/** One cause may slow dozens, and the report groups them. */
const MOST_TOLD = 3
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

/** Each slowdown as it is found, and a plain line every 30 s, so that a CI log shows that the run is alive. */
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

/** Tells of each slowdown once, without waiting for its cause or for the other verdicts. */
function announcer(log: (line: string) => void): (progress: Progress) => void {
  let [told, last] = [new Set<string>(), '']
  return ({ phase, slower = [] }) => {
    // The next comparison may have the same names.
    if (phase === 'warming up') told = new Set()
    for (const { name, ratio, interval } of slower.filter((each) => !told.has(each.name))) {
      told.add(name)
      if (told.size <= MOST_TOLD)
        log(`Found: ${printable(name)} is slower, ${change(ratio)} (${intervalText({ interval })}).`)
      else if (told.size === MOST_TOLD + 1) log('Found more that are slower.')
    }
    if (phase === 'finding the cause' && phase !== last && slower.length > 0) log('Looking for the cause.')
    last = phase
  }
}

/** Updates can be many seconds apart, so the time moves on by itself from the last one. */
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

/** What matters least comes last, where a narrow terminal cuts it off. */
function progressLine(progress: Progress): string {
  const { name, phase, pairs, ratio, interval, decided, remaining, elapsed, left = 0 } = progress
  // No time is promised where none can be foreseen, or once it has passed.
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
