import { accessSync, chmodSync, constants, existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { packageRoot } from '../../../package.js'

export interface NativeFiles {
  library: string
  launcher: string
}

/** Preloaded into sampled Node processes. It is CommonJS, so that every version of Node can preload it. */
export const agentPath: string = join(packageRoot, 'dist/src/record/samplers/native/agent.cjs')

/** The CommonJS module that the library and the preloaded agent share. */
export function addonModule(): typeof import('./addon.cjs') {
  const path = join(packageRoot, 'dist/src/record/samplers/native/addon.cjs')
  return createRequire(import.meta.url)(path) as typeof import('./addon.cjs')
}

let found: NativeFiles | string | undefined

/** The paths of the compiled C code for this machine, or a string that says why there is none. */
export function nativeFiles(): NativeFiles | string {
  return (found ??= find())
}

function find(): NativeFiles | string {
  if (process.platform !== 'linux') return `it needs Linux, and this is ${process.platform}`
  const folder =
    process.env.HOTDIFF_NATIVE_DIR ?? join(packageRoot, `dist/native/linux-${process.arch}-${libc()}`)
  const files = { library: join(folder, 'libhotdiff.so'), launcher: join(folder, 'hotdiff-run') }
  if (!existsSync(files.library) || !existsSync(files.launcher)) {
    return `this install has no C library for ${process.arch} with ${libc()}`
  }
  try {
    ensureExecutable(files.launcher)
    return files
  } catch {
    return `${files.launcher} may not be executed`
  }
}

/** Restores the execute permission, which some package managers drop from files that are not listed as commands. */
export function ensureExecutable(program: string): void {
  try {
    accessSync(program, constants.X_OK)
  } catch {
    chmodSync(program, 0o755)
    accessSync(program, constants.X_OK)
  }
}

function libc(): 'glibc' | 'musl' {
  try {
    return /\/(ld-musl|libc\.musl)-/.test(readFileSync('/proc/self/maps', 'latin1')) ? 'musl' : 'glibc'
  } catch {
    return 'glibc'
  }
}
