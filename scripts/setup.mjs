// Makes a fresh clone ready to run: installs the dependencies if they are missing, then builds.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const cwd = fileURLToPath(new URL('..', import.meta.url))

function run(command) {
  if (spawnSync(command, { cwd, shell: true, stdio: 'inherit' }).status !== 0) process.exit(1)
}

if (!existsSync(new URL('../node_modules/typescript', import.meta.url))) run('npm ci --ignore-scripts')
run('node scripts/build.mjs')
