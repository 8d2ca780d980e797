import { failureText } from '../io/space.js'

/** Replaces control characters, because a message may quote users' text, which must not control the terminal. */
export function printFailure(error: unknown): void {
  process.stderr.write(`hotdiff: ${failureText(error).replace(/[^\P{Cc}\n\t]/gu, '\uFFFD')}\n`)
}
