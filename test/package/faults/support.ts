import { randomUUID } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { expect, vi } from 'vitest'
import { needAbility } from '../../support/needs.js'
import { folder } from '../../support/run.js'

/** An environment that marks every process started with it, and gives them a temporary folder of their own. */
export function watched(context) {
  needAbility(context, process.platform === 'linux', 'Linux')
  const env = { FAULT_MARK: randomUUID(), TMPDIR: folder() }
  const isMarked = (pid: string) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'latin1').includes(env.FAULT_MARK)
    } catch {
      return false
    }
  }
  const processes = () => readdirSync('/proc').filter((name) => /^\d+$/.test(name) && isMarked(name))
  return {
    env,
    processes,
    temporary: () => readdirSync(env.TMPDIR),
    expectNoProcess: () => vi.waitFor(() => expect(processes()).toEqual([]), 20_000),
  }
}

const loop = (count: number) => `i=0; while [ $i -lt ${count} ]; do i=$((i+1)); done`

/** A command that is quick, yet gives enough samples for a baseline in a few runs. */
export const SPIN = ['sh', '-c', loop(200_000)]
/** For a comparison, which makes dozens of runs and needs no samples to pass. */
export const BRIEF_SPIN = loop(20_000)
export const CHECK = ['check', 'job', '--update', '--runs', '5', '--', ...SPIN]
export const NO_STACK_TRACE = expect.not.stringMatching(/\n\s+at |internal error/)
