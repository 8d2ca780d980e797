// Builds native/: library/ is the library and addon/ its entry for Node. Each other folder is a program, with common/.
import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, renameSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const sources = fileURLToPath(new URL('../native', import.meta.url))
const PROGRAMS = readdirSync(sources).filter((name) => !['common', 'library', 'addon'].includes(name))
const FLAGS = ['-std=gnu11', '-O2', '-Wall', '-Wextra', '-fno-omit-frame-pointer', '-fno-strict-aliasing']
// Signal handlers and V8 point into the library, so it is never unloaded, and it binds nothing late.
const LIBRARY_FLAGS = ['-shared', '-fPIC', '-fvisibility=hidden', '-Wl,-z,nodelete,-z,now']
const GLIBC_FLAGS = ['-DHOTDIFF_PORTABLE', '-Wl,--no-as-needed', '-l:libpthread.so.0', '-l:libdl.so.2']

/** The folder name of this machine's build, or undefined where the C code does not run. */
export function hostTarget() {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) return undefined
  return `linux-${process.arch}-${process.report.getReport().header.glibcVersionRuntime ? 'glibc' : 'musl'}`
}

export function hasCompiler([command]) {
  return spawnSync(command, ['--version']).status === 0
}

export function isFresh(folder) {
  const newest = Math.max(
    ...readdirSync(sources, { recursive: true }).map((name) => statSync(join(sources, name)).mtimeMs),
  )
  const built = ['libhotdiff.so', 'hotdiff.node', ...PROGRAMS.map((name) => `hotdiff-${name}`)].map((name) =>
    join(folder, name),
  )
  return built.every((path) => existsSync(path) && statSync(path).mtimeMs > newest)
}

/** Throws with the compiler's output if it fails. `sanitize` builds with ASan and UBSan, for tests. */
export function buildNative(compiler, folder, { glibc = true, sanitize = false } = {}) {
  mkdirSync(folder, { recursive: true })
  const extra = sanitize
    ? ['-O1', '-g', '-Werror', '-fsanitize=address,undefined', '-fno-sanitize-recover=all']
    : ['-s']
  const compile = (output, part, flags) => {
    // A running process may have the old file mapped, so replace it rather than write into it.
    const draft = join(folder, `${output}.${process.pid}`)
    const paths = (part === 'addon' ? [part] : ['common', part]).flatMap((name) =>
      readdirSync(join(sources, name))
        .filter((file) => file.endsWith('.c'))
        .map((file) => join(sources, name, file)),
    )
    const args = [
      ...compiler.slice(1),
      ...FLAGS,
      ...extra,
      '-I',
      join(sources, 'common'),
      '-o',
      draft,
      ...paths,
      ...flags,
    ]
    const result = spawnSync(compiler[0], args, { encoding: 'utf8' })
    if (result.status !== 0) throw new Error(result.stderr || result.error?.message)
    process.stderr.write(result.stderr)
    renameSync(draft, join(folder, output))
  }
  compile('libhotdiff.so', 'library', [...LIBRARY_FLAGS, ...(glibc && !sanitize ? GLIBC_FLAGS : [])])
  compile('hotdiff.node', 'addon', [...LIBRARY_FLAGS, '-L', folder, '-l:libhotdiff.so', '-Wl,-rpath,$ORIGIN'])
  for (const name of PROGRAMS) {
    try {
      // Static, it runs under any libc and is deaf to LD_PRELOAD.
      compile(`hotdiff-${name}`, name, sanitize ? [] : ['-static'])
    } catch {
      compile(`hotdiff-${name}`, name, [])
    }
  }
}
