import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { withoutSignature } from './cxx-signature.js'

type Demangler = (name: string) => string | undefined

const require = createRequire(import.meta.url)

const RUST = /^(_ZN.*17h[0-9a-f]{16}E(\.|$)|_R[A-Z])/
const CLONE_SUFFIX =
  /(\.(constprop|isra|part|cold|llvm|lto_priv|localalias|specialized|__uniq)(\.\w+)?|\.\d+)+$/
/** No real function has a longer name, and a demangler could overflow its stack on one. */
const LONGEST_NAME = 16_384

let runtime: Demangler | undefined
let portable: Demangler | undefined

/** A C++ or Rust name as perf prints it: no parameters, return type or hash. Other names pass through. */
export function demangle(name: string): string {
  if (name.length > LONGEST_NAME) return name
  if (RUST.test(name)) return (portable ??= portableDemangler())(name.replace(/\.llvm\.\w+$/, '')) ?? name
  if (!name.startsWith('_Z')) return name
  // Clone suffixes and symbol versions follow the mangled name.
  const bare = name.replace(/[.@].*/, '')
  const full = (runtime ??= runtimeDemangler())(bare) ?? (portable ??= portableDemangler())(bare)
  if (full === undefined) return name
  // Thunks and the like (_ZT, _ZG) describe another function, whose parameters perf keeps.
  return /^_Z[TG]/.test(name) ? full : withoutSignature(full)
}

/** Removes suffixes such as `.constprop.0`, which compilers number differently in each build. */
export function withoutCloneSuffix(name: string): string {
  return name.replace(CLONE_SUFFIX, '') || name
}

/**
 * Uses the demangler of the C++ runtime that Node has loaded. perf and c++filt have the same one, so the
 * names agree.
 */
function runtimeDemangler(): Demangler {
  try {
    const koffi = require('#koffi') as typeof import('koffi')
    const library = koffi.load(process.platform === 'darwin' ? 'libc++abi.dylib' : 'libstdc++.so.6')
    const call = library.func('__cxa_demangle', koffi.disposable('str'), [
      'str',
      'void *',
      'void *',
      'void *',
    ])
    return (name) => (call(name, null, null, null) as string | null) ?? undefined
  } catch {
    return () => undefined
  }
}

/** The package's entry point needs a bundler, so its WebAssembly module is wired up here. */
function portableDemangler(): Demangler {
  try {
    const glue = require('gecko-profiler-demangle/index_bg.js')
    const code = readFileSync(require.resolve('gecko-profiler-demangle/index_bg.wasm'))
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), { './index_bg.js': glue })
    glue.__wbg_set_wasm(exports)
    ;(exports.__wbindgen_start as () => void)()
    return (name) => {
      try {
        const result: string = glue.demangle_any(name)
        // A name that it cannot parse comes back unchanged, except for the leading underscore.
        return name.endsWith(result) && name.length - result.length <= 1 ? undefined : result
      } catch {
        return undefined
      }
    }
  } catch {
    return () => undefined
  }
}
