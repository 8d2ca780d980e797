// Compiles the TypeScript and the C code into dist/. With --release, the C code for every platform.
import { spawnSync } from 'node:child_process'
import { chmodSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { bundle } from './bundle.mjs'
import { releaseCompilers } from './cross.mjs'
import { copyKoffi } from './koffi.mjs'
import { buildNative, hasCompiler, hostTarget, isFresh } from './native.mjs'

const root = fileURLToPath(new URL('..', import.meta.url))
const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'))

for (const folder of ['build', 'dist/chunks', 'dist/src', 'dist/reporters'])
  rmSync(join(root, folder), { recursive: true, force: true })
const tsc = spawnSync(process.execPath, [join(typescript, 'bin/tsc')], { cwd: root, stdio: ['ignore', 2, 2] })
if (tsc.status !== 0) process.exit(1)
await bundle()
copyKoffi(join(root, 'dist/koffi'))
chmodSync(join(root, 'dist/src/cli/main.js'), 0o755)

const folderOf = (target) => join(root, 'dist/native', target)
const host = hostTarget()
if (process.argv.includes('--release')) {
  for (const [target, compiler] of Object.entries(releaseCompilers())) {
    buildNative(compiler, folderOf(target), { glibc: target.endsWith('glibc') })
  }
} else if (host && !isFresh(folderOf(host))) {
  // An install from git must succeed without a working compiler: the v8 sampler needs none.
  const compiler = (process.env.CC || 'cc').split(' ')
  try {
    if (!hasCompiler(compiler)) throw new Error(`there is no C compiler (${compiler[0]}).`)
    buildNative(compiler, folderOf(host), { glibc: host.endsWith('glibc') })
  } catch (error) {
    console.error(`hotdiff will use the v8 sampler, as its C library was not built: ${error.message}`)
  }
}
