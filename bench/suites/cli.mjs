import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { QUICK_START } from '../support/project.mjs'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))

/** Runs `hotdiff compare` as a user would. Gives its results, and its own peak memory in MiB. */
export async function compare(args, { cwd, folder, env, signal }) {
  const peakFile = join(folder, 'peak')
  const node = ['--require', here('peak-memory.cjs'), here('../../dist/src/cli/main.js')]
  const child = spawn(process.execPath, [...node, 'compare', '--format', 'json', ...args], {
    cwd,
    env: {
      ...process.env,
      ...QUICK_START,
      HOTDIFF_CACHE_DIR: join(folder, 'cache'),
      PEAK_MEMORY_FILE: peakFile,
      ...env,
    },
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const stop = () => child.kill()
  signal.addEventListener('abort', stop)
  if (signal.aborted) stop()
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ])
  signal.removeEventListener('abort', stop)
  if (code !== 0 && code !== 1) throw new Error(`hotdiff exited with ${code}: ${stderr.trim().slice(-600)}`)
  return {
    results: JSON.parse(stdout).results,
    memory: Math.round(Number(readFileSync(peakFile, 'utf8')) / 1024),
  }
}
