import { existsSync } from 'node:fs'

/** The profile to read when none is given: hotdiff.data, or perf.data if only that exists. */
export function defaultProfile(suffix = ''): string {
  return !existsSync(`hotdiff.data${suffix}`) && existsSync(`perf.data${suffix}`)
    ? 'perf.data'
    : 'hotdiff.data'
}
