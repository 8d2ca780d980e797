// Recognises heap growth that comes from hotdiff repeating a case, and that the real program would not have.
import type { Origins } from '../../model/memory.js'
import { isOwnFile } from '../../package.js'
import { isScaffolding, isTestTool, packageOf } from '../../profile/origin.js'
import { mapKey } from '../../symbols/vitest-maps.js'
import { MEMORY } from '../constants.js'
import { sum } from '../summary.js'

const QUEUES = /^node:(timers|internal\/(timers|process\/task_queues))$/

/** The reason to doubt a leak of `leaked` bytes a call, given where the bytes of `calls` calls came from. Undefined if the leak is confirmed. */
export function doubtAbout(
  { stacks, holder, hasLoopTurned, testFile }: Origins,
  calls: number,
  leaked: number,
): string | undefined {
  const isOfTest = (dso: string): boolean => dso === mapKey(testFile ?? '') || isTestTool({ dso })
  const isOfProject = (dso: string): boolean =>
    !isOfTest(dso) && !isOwnFile(dso) && !isScaffolding({ dso }) && !packageOf(dso)
  /** Whether the files that `isKeeper` selects keep a record of each call that the project makes to them. */
  function keepsRecords(isKeeper: (dso: string) => boolean): boolean {
    const made = stacks.filter(({ frames }) => {
      const files = frames.map(({ start: [url] }) => mapKey(url))
      return files.slice(0, Math.max(0, files.findIndex(isOfProject))).some(isKeeper)
    })
    return sum(made.map(({ bytes }) => bytes)) > MEMORY.leastRecord * calls
  }
  if (testFile !== undefined && keepsRecords(isOfTest))
    return 'A mock keeps what it is called with, and that piles up when the test is repeated. Clear it after each test.'
  if (holder?.isPending || (!hasLoopTurned && keepsRecords((dso) => QUEUES.test(dso))))
    return 'What piles up is work that waits for the event loop, which does not turn between its calls.'
  if (holder && holder.bytes < MEMORY.borneOut * leaked * calls)
    return 'It grows, but none of its objects pile up. The cause may be the compiler, or native code.'
  return undefined
}
