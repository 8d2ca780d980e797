/** What a sampler can see. Code that reads a profile asks for these traits rather than for the sampler's name. */
interface Traits {
  /**
   * The sampler walks the machine's stack. It therefore sees native code and programs other than Node, and it
   * shows an inlined function as its caller.
   */
  native: boolean
  /** Without privileges, the sampler omits time in the kernel. Other samplers charge it to the calling function. */
  missesKernel: boolean
}

/**
 * Every sampler, in the order in which `auto` tries them. The type, the choices of `--sampler` and the validation
 * of options all come from this list. Users' files store these names, so never rename or remove one.
 */
const SAMPLER_TRAITS = {
  perf: { native: true, missesKernel: true },
  timer: { native: true, missesKernel: false },
  v8: { native: false, missesKernel: false },
} satisfies Record<string, Traits>

/** The name of a sampler, as the `sampler` option and `--sampler` take it. */
export type SamplerName = keyof typeof SAMPLER_TRAITS

export const SAMPLER_NAMES = Object.keys(SAMPLER_TRAITS) as SamplerName[]

/** A sampler's traits. A profile that another tool recorded is assumed to show native code and the kernel. */
export function traitsOf(sampler: string | undefined): Traits {
  const name = SAMPLER_NAMES.find((known) => known === sampler)
  return name ? SAMPLER_TRAITS[name] : { native: true, missesKernel: false }
}
