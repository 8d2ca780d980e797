// How much of the project's code a test runs, the first time and when it is repeated.
import type { Profiler } from 'node:inspector'
import { isAbsolute } from 'node:path'
import { now } from '../../io/clock.js'
import type { Side, Work } from '../../model/protocol.js'
import { packageOf } from '../../profile/origin.js'
import { report } from '../files.js'
import type { Runs } from '../hosts/tests/turn.js'
import type { Slot } from '../slot.js'
import { Coverage } from './coverage.js'
import { isOwnScript, pathOf } from './reach/log.js'

/** Every copy of hotdiff's code in a thread finds the counts here. */
const COUNTS = Symbol.for('hotdiff.work')

/** Call this just before the project loads. Counting would slow a test runner's own start. */
export function startCountingWork({ job }: Side): void {
  if (typeof job === 'object' && job.look === 'work' && !(COUNTS in process))
    Object.defineProperty(process, COUNTS, { value: new Coverage() })
}

/**
 * Counts the work of a test's first two runs, and of one more after `window` nanoseconds of repeats. A test that may
 * not be repeated runs once, uncounted.
 */
export function workOfTest(side: Side, slot: Slot, window: number): Runs {
  const coverage = Reflect.get(process, COUNTS) as Coverage
  const runs: Work[] = []
  let end = 0
  let isCounted = slot.mayRepeat
  return {
    before() {
      if (!isCounted) return
      coverage.restart()
      coverage.take()
    },
    after() {
      if (isCounted) runs.push(workIn(coverage.take()))
    },
    next() {
      if (runs.length === 2) end ||= now() + window
      isCounted = runs.length < 2 || now() >= end
      if (slot.mayRepeat && runs.length < 3) return true
      report(side, { type: 'work', number: slot.number!, runs })
      return false
    },
  }
}

function workIn(scripts: Profiler.ScriptCoverage[]): Work {
  return scripts.flatMap(({ url, functions }) => {
    const path = pathOf(url).replaceAll('\\', '/')
    if (!isAbsolute(path) || packageOf(path) || isOwnScript(pathOf(url))) return []
    return functions
      .filter(({ ranges }) => ranges[0].count > 0)
      .map(({ ranges }) => ({ path, end: ranges[0].endOffset, characters: charactersIn(ranges) }))
  })
}

/** The ranges nest, outermost first, and each character ran as often as its innermost one. */
function charactersIn(ranges: Profiler.CoverageRange[]): number {
  const open: Profiler.CoverageRange[] = []
  let total = 0
  for (const range of ranges) {
    while (open.length > 0 && open.at(-1)!.endOffset <= range.startOffset) open.pop()
    total += (range.endOffset - range.startOffset) * (range.count - (open.at(-1)?.count ?? 0))
    open.push(range)
  }
  return total
}
