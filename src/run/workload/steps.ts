// The untimed commands before and after a run.
import { closeSync, openSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import { launch, runToEnd } from '../../record/launch/launch.js'
import { inShell } from '../../record/launch/shell.js'
import { forgetWireitRuns } from './caches.js'
import { tailOf } from './output.js'
import type { RunOptions, Workload } from './workload.js'

type Limits = Pick<RunOptions, 'timeout' | 'signal'>

/** Prepares all the workloads before `work` starts, and cleans up only once it is over, so no step runs beside it. */
export async function betweenSteps<T>(
  workloads: Workload[],
  limits: Limits,
  work: () => Promise<T>,
): Promise<T> {
  const begun: Workload[] = []
  const failures: unknown[] = []
  let result: T | undefined
  try {
    for (const workload of workloads.filter(({ home }) => home)) {
      limits.signal?.throwIfAborted()
      begun.push(workload)
      forgetWireitRuns(workload.home!.cwd)
      await runStep('prepare', workload, limits)
    }
    result = await work()
  } catch (error) {
    failures.push(error)
  }
  for (const workload of begun) {
    await runStep('cleanup', workload, { timeout: limits.timeout }).catch((error) => failures.push(error))
  }
  if (failures.length > 0) throw failures[0]
  return result as T
}

async function runStep(step: 'prepare' | 'cleanup', workload: Workload, limits: Limits): Promise<void> {
  const { [step]: command, shell, home } = workload
  const { timeout = 600_000, signal } = limits
  if (command === undefined) return
  const cwd = home?.cwd ?? process.cwd()
  // The output goes to a file, because the step may leave a server running, which would keep a pipe open.
  const scratch = makeScratch()
  const log = join(scratch.path, 'output')
  const output = openSync(log, 'a')
  try {
    const launched = await launch({
      command: shell === undefined ? command : inShell(command, shell),
      cwd,
      env: { ...process.env, PWD: undefined, ...home?.env },
      stdio: ['ignore', output, output],
    })
    let timedOut = false
    const timer = setTimeout(() => {
      timedOut = true
      launched.kill()
    }, timeout)
    await runToEnd(launched, signal)
    clearTimeout(timer)
    signal?.throwIfAborted()
    const exitCode = timedOut ? undefined : (await launched.outcome).exitCode
    if (exitCode === 0) return
    const ending = timedOut ? `did not finish within ${timeout / 1000} s` : `exited with code ${exitCode}`
    throw new HotdiffError(
      'workload-step-failed',
      `The ${step} command "${command}" ${ending} in ${cwd}.${tailOf(readFileSync(log, 'utf8'))}`,
    )
  } finally {
    closeSync(output)
    scratch.remove()
  }
}
