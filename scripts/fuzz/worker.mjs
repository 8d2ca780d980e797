// Reads each file that it is sent, and replies `read`, `refused`, or the stack of an unexpected error.
import assert from 'node:assert'
import { parentPort } from 'node:worker_threads'
import { HotdiffError } from '../../build/src/errors.js'
import { inputOf } from '../../build/src/formats/input.js'
import { readInput } from '../../build/src/formats/read.js'

/** Matches a programming error that a reader caught and reported as if the file were corrupt. */
const DISGUISED =
  /Cannot read prop|Cannot destructure|is not a function|is not iterable|call stack|Invalid \w* ?\w+ length/

function check({ event, unit, frames, stacks, threads, samples }) {
  assert(typeof event === 'string' && typeof unit === 'string', 'no event or unit')
  for (const { symbol, dso } of frames)
    assert(typeof symbol === 'string' && typeof dso === 'string', 'a nameless frame')
  stacks.parent.forEach((parent, stack) =>
    assert(parent >= -1 && parent < stack && frames[stacks.frame[stack]], 'a broken stack'),
  )
  let total = 0
  for (let row = 0; row < samples.length; row++) {
    assert(
      samples.stack[row] >= -1 && samples.stack[row] < stacks.frame.length,
      'a sample with no such stack',
    )
    assert(threads[samples.thread[row]], 'a sample with no such thread')
    assert(samples.period[row] >= 0 && (samples.count?.[row] ?? 1) >= 0, 'a negative weight')
    total += samples.period[row] + (samples.count?.[row] ?? 1)
  }
  assert(Number.isFinite(total), 'an infinite total')
}

parentPort.on('message', async (bytes) => {
  try {
    const input = await inputOf('input', [Buffer.from(bytes)])
    for (const profile of await readInput(input).finally(input.close)) check(profile)
    parentPort.postMessage('read')
  } catch (error) {
    const refused = error instanceof HotdiffError && !DISGUISED.test(error.message)
    parentPort.postMessage(refused ? 'refused' : error.stack.slice(0, 1000))
  }
})
