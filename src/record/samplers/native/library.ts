import { createRequire } from 'node:module'
import type { Addon } from './addon.cjs'
import { addonModule, nativeFiles, type NativeFiles } from './files.js'

/** native/library/session.c explains each function. A negative result is an errno. */
export interface Library {
  path: string
  addon: Addon
  open(spool: string): number
  start(token: number, options: number, type: number, config: number, frequency: number): number
  stop(token: number): void
  pacerCost(into: Buffer): void
  openCounter(type: number, config: number): number
  finishCounter(counter: number): number
}

let loaded: Library | undefined

export const loadedLibrary = (): Library | undefined => loaded

/** Loads the C library. Call it only after a probe has found that the C code works on this machine. */
export function library(): Library {
  if (loaded) return loaded
  const { library: path } = nativeFiles() as NativeFiles
  const koffi = createRequire(import.meta.url)('#koffi') as {
    load(path: string): { func<F>(prototype: string): F }
  }
  const file = koffi.load(path)
  return (loaded = {
    path,
    addon: addonModule().loadAddon(path),
    open: file.func('int hotdiff_open(const char *)'),
    start: file.func('int hotdiff_start(int, int, uint32_t, uint32_t, uint32_t)'),
    stop: file.func('void hotdiff_stop(int)'),
    pacerCost: file.func('void hotdiff_pacer_cost(void *)'),
    openCounter: file.func('int hotdiff_counter_open(uint32_t, uint32_t)'),
    finishCounter: file.func('double hotdiff_counter_finish(int)'),
  })
}
