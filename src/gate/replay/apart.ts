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

/** The environment variables that mark a process as a test runner's worker. */
const WORKER_VARIABLES =
  /^(VITEST(_MODE|_POOL_ID|_WORKER_ID)?|JEST_WORKER_ID|NODE_TEST_CONTEXT|WATCH_REPORT_DEPENDENCIES)$/

/** Runs `replay` in a child process. */
export async function replayApart({
  options: { signal, ...options },
  ...rest
}: ReplayRequest): Promise<Comparison> {
  signal?.throwIfAborted()
  const scratch = makeScratch()
  const [requestPath, answerPath] = ['request', 'answer'].map((name) => join(scratch.path, name))
  // NODE_OPTIONS may hold the program's loaders. The two sides need them, but the child process must not load them.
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
  let stderr = ''
  child.stderr.on('data', (chunk) => (stderr += chunk))
  try {
    await new Promise((resolve) =>
      child.on('close', resolve).on('error', (error) => resolve((stderr = error.message))),
    )
    signal?.throwIfAborted()
    const answer = existsSync(answerPath)
      ? (deserialize(readFileSync(answerPath)) as Packed | string)
      : `Its process ended early. ${stderr.slice(-1000)}`
    if (typeof answer === 'string') throw new HotdiffError('no-replay', answer)
    return withProfiles(...answer)
  } finally {
    signal?.removeEventListener('abort', stop)
    scratch.remove()
  }
}
