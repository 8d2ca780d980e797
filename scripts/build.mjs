// Compiles the TypeScript and the C code into dist/. With --release, the C code for every platform.
import { spawnSync } from 'node:child_process'
import { chmodSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'))

for (const folder of ['src', 'reporters'])
  rmSync(join(root, 'dist', folder), { recursive: true, force: true })
const tsc = spawnSync(process.execPath, [join(typescript, 'bin/tsc')], { cwd: root, stdio: ['ignore', 2, 2] })
if (tsc.status !== 0) process.exit(1)
chmodSync(join(root, 'dist/src/cli/main.js'), 0o755)
