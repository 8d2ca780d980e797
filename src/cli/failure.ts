import { failureText } from '../io/space.js'

/** Messages quote users' text, which must not drive the terminal. */
export function printFailure(error: unknown): void {
  process.stderr.write(`hotdiff: ${failureText(error).replace(/[^\P{Cc}\n\t]/gu, '\uFFFD')}\n`)
}
