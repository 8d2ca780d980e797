import { existsSync } from 'node:fs'

/** The file that a command reads when it is given none: hotdiff's, unless only perf's is here. */
export function defaultProfile(suffix = ''): string {
  return !existsSync(`hotdiff.data${suffix}`) && existsSync(`perf.data${suffix}`)
    ? 'perf.data'
    : 'hotdiff.data'
}
