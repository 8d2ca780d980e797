import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { SamplerName } from '../../../profile/model.js'
import type { CommandSamples, SampledCommand } from '../sampler.js'
import type { Assignment } from './agent.cjs'
import { agentEnv, envFlags, savedSourceMaps } from './child-env.js'
import { nativeFiles, type NativeFiles } from './files.js'

/** Prepares a command for a native sampler. The C library appends its samples and code events to a spool. */
export function spooledCommand(
  sampler: SamplerName,
  { sampling, env, inlining, folder }: SampledCommand,
  moreEnv?: (assignment: Assignment) => Record<string, string>,
): CommandSamples & { spool: string } {
  const { addresses, callLines } = sampling
  const spool = join(folder, 'spool')
  writeFileSync(spool, '')
  const { library } = nativeFiles() as NativeFiles
  const assignment = { library, spool, inlining, lines: addresses || callLines, allLines: callLines }
  return {
    spool,
    env,
    flags: [
      '--spool',
      spool,
      ...(sampling.event === 'wall' ? ['--blocked'] : []),
      ...envFlags({ ...agentEnv(assignment, env), ...moreEnv?.(assignment) }),
    ],
    async read(given, window) {
      const { decodeSpool } = await import('./decode.js')
      const saved = savedSourceMaps(spool)
      const maps = (url: string): object | undefined => given?.(url) ?? saved(url)
      return decodeSpool(spool, sampling, { sampler, maps, addresses, callLines, window })
    },
    openParts: async () => new (await import('./parts.js')).SpoolParts(spool, sampling, { sampler }),
  }
}
