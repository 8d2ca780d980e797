import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { makeScratch } from '../../../io/scratch.js'

let link: string | undefined

/** The variables that load the C library into every process of a command. */
export function preloadEnv(library: string, env: NodeJS.ProcessEnv): Record<string, string> {
  // The dynamic loader splits LD_PRELOAD at spaces and colons and has no quoting, so such a path needs a
  // link.
  if (/[\s:]/.test(library) && !link) symlinkSync(library, (link = join(makeScratch().path, 'libhotdiff.so')))
  const before = (first: string | undefined, second: string | undefined): string =>
    [first, second].filter(Boolean).join(':')
  if (env.LD_PRELOAD?.split(':').includes(link ?? library)) return {}
  return {
    LD_PRELOAD: before(env.LD_PRELOAD, link ?? library),
    // A program built with AddressSanitizer refuses to start behind any other preloaded library.
    ASAN_OPTIONS: before('verify_asan_link_order=0', env.ASAN_OPTIONS),
  }
}

/** The environment in which every Node process compiles and collects garbage without background threads. */
export function steadyEnv(library: string, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return { ...env, ...preloadEnv(library, env), HOTDIFF_STEADY_JIT: '1' }
}
