/** The C library's Node-API interface. native/library/jit.c explains each function. */
export interface Addon {
  join(spool: string): void
  follow(spool: string, owner: string): Buffer | undefined
  forget(owner: string): void
  open(spool: string): void
  lines(): void
  leave(): void
}

/**
 * The V8 versions of Node 20, 22, 24 and 26. Only these are allowed, because V8's code events are a C++
 * struct and reading it with the wrong layout would crash the process.
 */
export const KNOWN_V8: string[] = ['11.3', '12.4', '13.6', '14.6']

export function isKnownV8(): boolean {
  const { v8, electron, bun, deno } = process.versions
  return KNOWN_V8.some((known) => v8?.startsWith(`${known}.`)) && !electron && !bun && !deno
}

/** The addon file that Node loads to reach the library. */
export function entryOf(library: string): string {
  return library.replace(/[^/]*$/, 'hotdiff.node')
}

export function loadAddon(library: string): Addon {
  const addon = { exports: {} as Addon }
  process.dlopen(addon, entryOf(library))
  return addon.exports
}
