// Why a test gets no result.
import { stripVTControlCharacters } from 'node:util'
import type { Failure } from '../../model/protocol.js'
import type { LeftOut } from '../../verdict/result.js'

export type Reason = Omit<LeftOut, 'name'>

const LONGEST_QUOTE = 160

export const EDITED: Reason = { reason: 'edited', message: 'The test itself was edited.' }
export const CONCURRENT: Reason = {
  reason: 'concurrent',
  message: 'It runs beside other tests, so it has no cost of its own.',
}
export const NOT_CHOSEN: Reason = {
  reason: 'not-chosen',
  message: 'Other tests spend more of their time in the changed code. --all measures every test.',
}
export const DID_NOT_RUN: Reason = { reason: 'unrepeatable', message: 'It did not run a second time.' }

export function failsIn(where: string, { message }: Failure): Reason {
  return { reason: 'failed', message: `It fails in ${where}: ${quoted(message)}` }
}

export function failsLater({ message, whenRepeated }: Failure): Reason {
  const when = whenRepeated ? 'when it is repeated' : 'without the rest of the suite, or only at times'
  return { reason: 'unrepeatable', message: `It fails ${when}: ${quoted(message)}` }
}

/** `why` is what keeps it from being repeated. */
export function tooBrief(why: string): Reason {
  return { reason: 'unrepeatable', message: `It ${why}, and under 5 ms it is too brief to time once.` }
}

function quoted(message: string): string {
  const [line] = stripVTControlCharacters(message).trim().split('\n')
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line
}
