import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { HotdiffError } from '../../../errors.js'
import { makeScratch } from '../../../io/scratch.js'
import type { Profile, SamplerName } from '../../../profile/model.js'
import type { Sampling } from '../../options.js'
import { unavailable, type Obstacle, type OwnProcess } from '../sampler.js'
import { perfEvent } from './events.js'
import { joinWithKnownCode } from './known-code.js'
import { library } from './library.js'
import { errorName } from './probe.js'
import { nameWorkers } from './workers.js'

export const SessionOption = { timer: 1, allThreads: 2, blocked: 4 } as const

interface NativeSampler {
  name: SamplerName
  options: number
  /** Explains an error code from the system. */
  refused(code: string): Obstacle
}

/** Samples this process from this call until `stop`. Uses may nest and overlap. */
export function startNative(
  sampler: NativeSampler,
  sampling: Sampling,
  { threads, maps, kernelNames }: OwnProcess,
): { stop(): Promise<Profile> } {
  const native = library()
  const scratch = makeScratch()
  const spool = join(scratch.path, 'spool')
  writeFileSync(spool, '')
  const token = native.open(spool)
  if (token < 0) {
    scratch.remove()
    const problem = errorName(token) === 'EBUSY' ? '64 samplers are running; stop some' : errorName(token)
    throw new HotdiffError('no-sampler', `Cannot start another sampler in this process: ${problem}.`)
  }
  const code = joinWithKnownCode(native.addon, spool)
  const leaveWorkers = threads === 'all' ? nameWorkers(native.path, spool) : undefined
  const leave = (): void => {
    leaveWorkers?.()
    native.addon.leave()
  }

  const options =
    sampler.options |
    (threads === 'all' ? SessionOption.allThreads : 0) |
    (sampling.event === 'wall' ? SessionOption.blocked : 0)
  const status = native.start(token, options, ...perfEvent(sampling.event), Math.round(sampling.frequency))
  if (status < 0) {
    leave()
    scratch.remove()
    throw unavailable(sampler.name, sampler.refused(errorName(status)))
  }

  return {
    async stop() {
      native.stop(token)
      leave()
      try {
        return (await import('./decode.js')).decodeSpool(spool, sampling, {
          sampler: sampler.name,
          maps,
          kernelNames,
          code,
          pid: process.pid,
        })
      } finally {
        scratch.remove()
      }
    },
  }
}
