import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'

/** Times the trial, with a hog for each core if `busy`. Adds `busy` and `seconds` to its outcome. */
export async function timed(busy, trial) {
  const file = fileURLToPath(new URL('hog.mjs', import.meta.url))
  const hogs = Array.from({ length: busy ? availableParallelism() : 0 }, () =>
    spawn(process.execPath, [file]),
  )
  const ends = hogs.map((hog) => once(hog, 'exit'))
  try {
    await Promise.all(hogs.map((hog) => once(hog.stdout, 'data')))
    const started = performance.now()
    const outcome = await trial()
    return { busy, seconds: (performance.now() - started) / 1000, ...outcome }
  } finally {
    for (const hog of hogs) hog.kill()
    await Promise.all(ends)
  }
}
