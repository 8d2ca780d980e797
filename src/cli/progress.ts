import { intervalText } from '../../reporters/words/verdicts.js'
import { startThatFits } from '../../reporters/text/wrap.js'
import { printable } from '../io/printable.js'
import { change, count, duration, plural } from '../io/quantities.js'
import type { Progress } from '../run/options.js'
import { isJudged } from '../store/results/judged.js'

export interface ProgressDisplay {
  update(progress: Progress): void
  /** Stops it until the next update. */
  clear(): void
}

const CLEAR_LINE = '\r\x1b[K'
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
  return {
    update(progress) {
      ticker.update(progress)
      draw(progressLine(progress))
    },
    clear() {
      ticker.clear()
      stream.write(CLEAR_LINE)
    },
  }
}

/** A plain line every 30 s, so that a CI log shows that the run is alive. A shorter run logs nothing. */
export function logProgress(log: (line: string) => void): ProgressDisplay {
  return repeated(log, LOG_EVERY)
}

/** Updates can be many seconds apart, so the time moves on by itself from the last one. */
function repeated(show: (line: string) => void, every: number): ProgressDisplay {
  let timer: NodeJS.Timeout | undefined
  let last: { progress: Progress; at: number }
  const tick = (): void =>
    show(progressLine({ ...last.progress, elapsed: last.progress.elapsed + performance.now() - last.at }))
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
  const { name, phase, pairs, ratio, interval, decided, remaining, elapsed, budget } = progress
  // The last pair and the search for a cause can outlast the budget.
  const time =
    elapsed < budget ? `${duration(Math.max(1000, budget - elapsed))} left` : `${duration(elapsed)} so far`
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
