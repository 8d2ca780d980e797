import { spawn } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { deserialize } from 'node:v8'
import { HotdiffError } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import { packageRoot } from '../../package.js'
import { withProfiles, type Comparison } from '../../verdict/result.js'
import type { Packed } from './replay.js'
import type { ReplayRequest } from './request.js'

/** What tells a process that it is a test runner's worker. */
const WORKER_VARIABLES =
  /^(VITEST(_MODE|_POOL_ID|_WORKER_ID)?|JEST_WORKER_ID|NODE_TEST_CONTEXT|WATCH_REPORT_DEPENDENCIES)$/

/** `replay`, in a process of its own. */
export async function replayApart({
  options: { signal, ...options },
  ...rest
}: ReplayRequest): Promise<Comparison> {
  signal?.throwIfAborted()
  const scratch = makeScratch()
  const [requestPath, answerPath] = ['request', 'answer'].map((name) => join(scratch.path, name))
  // The program's loaders are for the two sides, not for the process between.
  const { NODE_OPTIONS, ...env } = process.env
  const rerun = { ...rest.rerun, env: { NODE_OPTIONS, ...rest.rerun.env } }
  writeFileSync(requestPath, JSON.stringify({ ...rest, rerun, options }))
  const child = spawn(
    process.execPath,
    [join(packageRoot, 'dist/src/gate/replay/child.js'), requestPath, answerPath],
    {
      env: Object.fromEntries(Object.entries(env).filter(([name]) => !WORKER_VARIABLES.test(name))),
      stdio: ['pipe', 'ignore', 'pipe'],
    },
  )
  const stop = (): void => void child.stdin.destroy()
  signal?.addEventListener('abort', stop)
  let said = ''
  child.stderr.on('data', (chunk) => (said += chunk))
  try {
    await new Promise((resolve) =>
      child.on('close', resolve).on('error', (error) => resolve((said = error.message))),
    )
    signal?.throwIfAborted()
    const answer = existsSync(answerPath)
      ? (deserialize(readFileSync(answerPath)) as Packed | string)
      : `Its process ended early. ${said.slice(-1000)}`
    if (typeof answer === 'string') throw new HotdiffError('no-replay', answer)
    return withProfiles(...answer)
  } finally {
    signal?.removeEventListener('abort', stop)
    scratch.remove()
  }
}
