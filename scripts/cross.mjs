// The compilers of a release build, on Debian for x64. .ci/run lists the packages.
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Debian's musl comes without the kernel's headers, so borrow just those from glibc's side. */
function muslCompiler(arch, scratch) {
  const kernel = join(scratch, arch)
  const headers = arch === 'x86_64' ? '/usr/include' : `/usr/${arch}-linux-gnu/include`
  mkdirSync(kernel)
  for (const name of ['linux', 'asm-generic']) symlinkSync(join(headers, name), join(kernel, name))
  symlinkSync(arch === 'x86_64' ? `${headers}/x86_64-linux-gnu/asm` : `${headers}/asm`, join(kernel, 'asm'))
  // Out-of-line atomics would call into glibc.
  const atomics = arch === 'aarch64' ? ['-mno-outline-atomics'] : []
  const specs = `/usr/lib/${arch}-linux-musl/musl-gcc.specs`
  return [`${arch}-linux-gnu-gcc`, '-specs', specs, '-idirafter', kernel, ...atomics]
}

export function releaseCompilers() {
  const scratch = mkdtempSync(join(tmpdir(), 'hotdiff-cross-'))
  process.once('exit', () => rmSync(scratch, { recursive: true }))
  return {
    'linux-x64-glibc': ['x86_64-linux-gnu-gcc'],
    'linux-arm64-glibc': ['aarch64-linux-gnu-gcc'],
    'linux-x64-musl': muslCompiler('x86_64', scratch),
    'linux-arm64-musl': muslCompiler('aarch64', scratch),
  }
}
