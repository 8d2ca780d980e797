import { accessSync, chmodSync, constants, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { packageRoot } from '../../../package.js'

export interface NativeFiles {
  library: string
  launcher: string
}

/** Preloaded into sampled Node processes. CommonJS, which any Node can preload. */
export const agentPath: string = join(packageRoot, 'dist/src/record/samplers/native/agent.cjs')
export const addonPath: string = join(packageRoot, 'dist/src/record/samplers/native/addon.cjs')

let found: NativeFiles | string | undefined

/** The compiled C code for this machine, or why there is none. */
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
    accessSync(files.launcher, constants.X_OK)
  } catch {
    // Some package managers drop the mode of files that are not listed as commands.
    try {
      chmodSync(files.launcher, 0o755)
      accessSync(files.launcher, constants.X_OK)
    } catch {
      return `${files.launcher} may not be executed`
    }
  }
  return files
}

function libc(): 'glibc' | 'musl' {
  try {
    return /\/(ld-musl|libc\.musl)-/.test(readFileSync('/proc/self/maps', 'latin1')) ? 'musl' : 'glibc'
  } catch {
    return 'glibc'
  }
}
