import { printable } from '../../io/printable.js'
import { amount } from '../../io/quantities.js'
import type { Frame } from '../../profile/model.js'

const SHOWN_FRAMES = 25

/** Formats a stack like an Error's, innermost first. Each line number is where the function starts. */
export function stackLines(stack: Frame[]): string[] {
  const lines = stack
    .slice(0, SHOWN_FRAMES)
    .map(({ symbol, dso, file = dso, line }) =>
      printable(`    at ${symbol} (${file}${line ? `:${line}` : ''})`),
    )
  return stack.length > lines.length ? [...lines, `    and ${stack.length - lines.length} more`] : lines
}

export function blockText(milliseconds: number, stack: Frame[], ongoing: boolean): string {
  const lead = `the event loop ${ongoing ? 'has been' : 'was'} blocked for ${amount(milliseconds * 1e6, 'nanoseconds')}`
  return stack.length > 0
    ? [`${lead}:`, ...stackLines(stack)].join('\n')
    : `${lead}. No stack could be taken.`
}
