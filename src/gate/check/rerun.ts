// A function outside vitest and Jest is replayed by running its whole program again.
import { isMainThread } from 'node:worker_threads'
import { isFile } from '../../checkout/content.js'
import type { Subject } from '../../agent/calls/caller.js'
import { drive } from '../../agent/calls/steps.js'
import { sideRecorder } from '../../agent/recorder.js'
import type { Origin } from './source.js'

/** This environment variable names the one function that a replay wants from the program. */
const WANTED_VARIABLE = 'HOTDIFF_REPLAY'
const FLAGS_TO_DROP = /^--(test($|-(reporter|update|coverage))|inspect|watch|experimental-test-coverage)/

const uses = new Map<string, number>()

/**
 * Describes how to run this program again. Call it once for each use of a name, because a comparison numbers
 * benchmarks of the same name in order.
 */
export function thisProgram(name: string): Origin {
  const count = (uses.get(name) ?? 0) + 1
  uses.set(name, count)
  const [, script, ...args] = process.argv
  const isWorker = !isMainThread || '__vitest_worker__' in globalThis || process.env.JEST_WORKER_ID
  if (isWorker || !script) return {}
  const flags = process.execArgv.filter((flag) => !FLAGS_TO_DROP.test(flag))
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

/** The environment variables that make a program exit once it has measured the function of this name. */
export function onlyFor(name: string | undefined): Record<string, string | undefined> {
  return { [WANTED_VARIABLE]: name }
}

/**
 * Measures a function as a benchmark, in a process that is one side of a comparison. Returns the nanoseconds for each
 * call, or undefined if this run does not need the function.
 */
export async function measureInPair(
  name: string,
  subject: Subject,
  file?: string,
): Promise<number | undefined> {
  const slot = sideRecorder()!.open({ name, script: '', file })
  return slot.wanted ? drive(slot.repeat(subject)) : undefined
}

/** Like `measureInPair`, for a plain program. A replay exits afterwards, since the rest may fail on the old code. */
export async function measureInProgram(name: string, subject: Subject): Promise<number | undefined> {
  const cost = await measureInPair(name, subject)
  if (process.env[WANTED_VARIABLE] === name) process.exit(0)
  return cost
}
