import type { SamplerName } from './model.js'

/** What a sampler's profiles show, for the code that reads them. */
interface View {
  /** It walks the machine's stack: it sees native code and other programs, and an inlined function as its caller. */
  native: boolean
  /** Without privileges it leaves out time in the kernel, which the others give to the calling function. */
  missesKernel: boolean
}

/** Every sampler, best first. */
const VIEWS: Record<SamplerName, View> = {
  perf: { native: true, missesKernel: true },
  timer: { native: true, missesKernel: false },
  v8: { native: false, missesKernel: false },
}

export const SAMPLER_NAMES = Object.keys(VIEWS) as SamplerName[]

/** A profile that another tool made counts as a native one. */
export function viewOf(sampler: string | undefined): View {
  return VIEWS[SAMPLER_NAMES.find((name) => name === sampler) ?? 'timer']
}
