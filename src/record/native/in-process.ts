import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import type { Profile } from '../../profile/model.js'
import type { MapSupplier } from '../../symbols/script.js'
import { unavailable } from '../choose.js'
import type { Sampling } from '../options.js'
import { perfEvent } from './events.js'
import { joinWithKnownCode } from './known-code.js'
import { library } from './library.js'
import { errorName, perfObstacle } from './probe.js'
import { nameWorkers } from './workers.js'

const Option = { timer: 1, allThreads: 2, blocked: 4 } as const

/** Samples this process from this call until `stop`. Uses may nest and overlap. */
export function startNative(
  sampler: 'perf' | 'timer',
  sampling: Sampling,
  { threads, maps, kernelNames }: { threads: 'all' | 'current'; maps?: MapSupplier; kernelNames?: boolean },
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
    (sampler === 'timer' ? Option.timer : 0) |
    (threads === 'all' ? Option.allThreads : 0) |
    (sampling.event === 'wall' ? Option.blocked : 0)
  const status = native.start(token, options, ...perfEvent(sampling.event), Math.round(sampling.frequency))
  if (status < 0) {
    leave()
    scratch.remove()
    const code = errorName(status)
    throw unavailable(sampler, sampler === 'perf' ? perfObstacle(code, sampling.event) : { reason: code })
  }

  return {
    async stop() {
      native.stop(token)
      leave()
      try {
        return (await import('./decode.js')).decodeSpool(spool, sampling, {
          sampler,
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
