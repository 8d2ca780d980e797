// A function outside vitest and Jest is replayed by running its whole program again.
import { isMainThread } from 'node:worker_threads'
import { isFile } from '../../checkout/content.js'
import type { Subject } from '../../agent/calls/caller.js'
import { drive } from '../../agent/calls/steps.js'
import { sideRecorder } from '../../agent/recorder.js'
import type { Origin } from './source.js'

/** Names the one function that a program is being run for. */
const WANTED_VARIABLE = 'HOTDIFF_REPLAY'
const NOT_AGAIN = /^--(test($|-(reporter|update|coverage))|inspect|watch|experimental-test-coverage)/

const uses = new Map<string, number>()

/** Call it once for each use of a name: a pair numbers namesakes in order. */
export function thisProgram(name: string): Origin {
  const count = (uses.get(name) ?? 0) + 1
  uses.set(name, count)
  const [, script, ...args] = process.argv
  const isWorker = !isMainThread || '__vitest_worker__' in globalThis || process.env.JEST_WORKER_ID
  if (isWorker || !script) return {}
  const flags = process.execArgv.filter((flag) => !NOT_AGAIN.test(flag))
  return {
    testFiles: [script, `${script}.js`].filter(isFile),
    rerun: {
      command: [process.execPath, ...flags, script, ...args],
      cwd: process.cwd(),
      env: onlyFor(count === 1 ? name : undefined),
      benchmark: count === 1 ? name : `${name} (${count})`,
    },
  }
}

/** The variables that end a program once it has measured this function. */
export function onlyFor(name: string | undefined): Record<string, string | undefined> {
  return { [WANTED_VARIABLE]: name }
}

/** In one side of a pair, a function is a benchmark. Gives the nanoseconds of a call if it was measured. */
export async function measureInPair(
  name: string,
  subject: Subject,
  file?: string,
): Promise<number | undefined> {
  const slot = sideRecorder()!.open({ name, script: '', file })
  return slot.wanted ? drive(slot.repeat(subject)) : undefined
}

/** The same in a plain program. A replay ends there, as the rest may well fail on old code. */
export async function measureInProgram(name: string, subject: Subject): Promise<number | undefined> {
  const cost = await measureInPair(name, subject)
  if (process.env[WANTED_VARIABLE] === name) process.exit(0)
  return cost
}
