import { join } from 'node:path'
import { HotdiffError } from '../../../errors.js'
import { packageRoot } from '../../../package.js'
import type { Sampling } from '../../options.js'
import type { Settings } from '../../../model/segment.cjs'

/** Bytes between heap samples at 1000 Hz. A function that allocates 10 MB is then measured to 3%. */
const HEAP_INTERVAL = 8192

/**
 * The modules that run inside the sampled program are CommonJS, so that every version of Node can preload
 * them.
 */
export function builtModule(name: 'agent' | 'hub'): string {
  return join(packageRoot, 'dist/src/record/samplers/v8', `${name}.cjs`)
}

export function settingsFor({ event, frequency }: Sampling): Settings {
  if (event === 'alloc') return { kind: 'heap', interval: Math.round((HEAP_INTERVAL * 1000) / frequency) }
  if (event === 'cpu' || event === 'wall') return { kind: 'time', interval: Math.round(1e6 / frequency) }
  throw new HotdiffError(
    'bad-option',
    `The v8 sampler cannot count ${event}. Use the perf sampler, or the event cpu, wall or alloc.`,
  )
}
