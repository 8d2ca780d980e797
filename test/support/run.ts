import { spawn } from 'node:child_process'
import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

export const root = fileURLToPath(new URL('../..', import.meta.url))
export const cli = join(root, 'dist/src/cli/main.js')
/** For `import()` in programs that tests write. */
export const library = new URL('../../dist/src/index.js', import.meta.url).href

export const fixture = (path: string) => join(root, 'fixtures', path)

/** A folder holding these files, removed when the test ends. */
export function folder(files: Record<string, string | Uint8Array> = {}) {
  const path = realpathSync(mkdtempSync(join(tmpdir(), 'hotdiff-test-')))
  chmodSync(path, 0o755)
  onTestFinished(() => rmSync(path, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true })
    writeFileSync(join(path, name), content)
  }
  return path
}

export interface RunOptions {
  cwd?: string
  env?: Record<string, string | undefined>
  input?: string | Uint8Array
  uid?: number
  gid?: number
}

/** Runs a program as on a developer's machine: the variables of CI and of this test run are unset. */
export function run(argv: string[], { input, env, ...options }: RunOptions = {}) {
  const clean = Object.entries(process.env).filter(
    ([name]) => !/^(CI$|GITHUB_|VITEST|FORCE_COLOR|NODE_ENV)/.test(name),
  )
  const child = spawn(argv[0], argv.slice(1), { ...options, env: { ...Object.fromEntries(clean), ...env } })
  const out: Buffer[] = []
  const err: Buffer[] = []
  child.stdout.on('data', (chunk) => out.push(chunk))
  child.stderr.on('data', (chunk) => err.push(chunk))
  child.stdin.on('error', () => {}).end(input)
  const done = new Promise<{ code: number | null; signal: string | null; stdout: string; stderr: string }>(
    (resolve, reject) => {
      child.on('error', reject)
      child.on('close', (code, signal) =>
        resolve({
          code,
          signal,
          stdout: Buffer.concat(out).toString(),
          stderr: Buffer.concat(err).toString(),
        }),
      )
    },
  )
  return Object.assign(done, { child })
}

export const hotdiff = (args: string[], options?: RunOptions) =>
  run([process.execPath, cli, ...args], options)
