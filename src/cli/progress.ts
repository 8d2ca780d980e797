import { printable } from '../../reporters/printable.js'
import { change, plural } from '../../reporters/quantities.js'
import type { Progress } from '../measure/options.js'

const CLEAR_LINE = '\r\x1b[K'

/** One line on stderr that is rewritten as a comparison goes on. Off a terminal it shows nothing. */
export function showProgress(): { update(progress: Progress): void; clear(): void } {
  const { stderr } = process
  const isLive = stderr.isTTY && process.env.TERM !== 'dumb'
  return {
    update({ name, phase, pairs, ratio, interval, elapsed, budget }) {
      if (!isLive) return
      const parts = [`${phase}, ${Math.round(elapsed / 1000)} of ${Math.round(budget / 1000)} s`]
      if (pairs > 0) parts.push(plural(pairs, 'pair'))
      if (ratio && interval) parts.push(`${change(ratio)} (${change(interval[0])} to ${change(interval[1])})`)
      const line = `${printable(name).slice(0, 30)}: ${parts.join(', ')}`
      stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1))
    },
    clear() {
      if (isLive) stderr.write(CLEAR_LINE)
    },
  }
}
