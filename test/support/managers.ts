import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, vi, type TestContext } from 'vitest'
import type { ManagerName } from '../../src/checkout/packages/managers.js'
import { provide } from '../../src/checkout/packages/tools.js'
import { need } from './needs.js'
import { newestNode } from './nodes.js'
import { modulesWith } from './packages.js'
import { run } from './run.js'

/** Lets the tests of a file run real package managers. One cache serves them all, so each is fetched once. */
export function useRegistry() {
  const cache = mkdtempSync(join(tmpdir(), 'hotdiff-test-'))
  beforeAll(() => {
    // Yarn and Bun reach the registry as npm is set up to.
    const { registry, cafile } = JSON.parse(
      execFileSync('npm', ['config', 'list', '--json'], { encoding: 'utf8' }),
    )
    vi.stubEnv('YARN_HTTPS_CA_FILE_PATH', cafile ?? undefined)
    for (const name of Object.keys(process.env))
      if (/^(CI$|npm_(?!config_))/.test(name)) vi.stubEnv(name, undefined)
    vi.stubEnv('HOTDIFF_CACHE_DIR', cache)
    vi.stubEnv('YARN_NPM_REGISTRY_SERVER', registry.replace(/\/$/, ''))
    vi.stubEnv('YARN_ENABLE_TELEMETRY', '0')
    vi.stubEnv('npm_config_registry', registry)
    vi.stubEnv('npm_config_prefer_offline', 'true')
    vi.stubEnv('npm_config_audit', 'false')
  })
  afterAll(() => {
    vi.unstubAllEnvs()
    rmSync(cache, { recursive: true, force: true })
  })
}

/** Bun and pnpm 11 ignore npm's certificate setting. The variable slows Node's start, so it is set only for them. */
export function trustRegistry(isNeeded: boolean) {
  vi.stubEnv('NODE_EXTRA_CA_CERTS', isNeeded ? process.env.YARN_HTTPS_CA_FILE_PATH : '')
}

/** Runs commands that must succeed, with `bin` first on PATH. Returns what they print. */
export function shellIn(cwd: string, bin?: string) {
  return async (command: string) => {
    const env = { PATH: [bin ?? [], process.env.PATH].flat().join(':') }
    const { code, stdout, stderr } = await run(['sh', '-c', command], { cwd, env })
    expect(code, `${command}\n${stdout}${stderr}`).toBe(0)
    return stdout
  }
}

/**
 * Puts the newest Node and npm 12 on PATH until the test ends. Then has hotdiff fetch that major version of
 * another package manager, and returns the folder of its commands.
 */
export async function newest(context: TestContext, name: ManagerName = 'npm', major = 12) {
  need(context, newestNode.major >= 22, 'Node 22 or later')
  const { PATH } = process.env
  vi.stubEnv('PATH', [join(await modulesWith('npm@12'), '.bin'), newestNode.bin, PATH].join(':'))
  context.onTestFinished(() => void vi.stubEnv('PATH', PATH))
  trustRegistry(true)
  context.onTestFinished(() => trustRegistry(false))
  const majors = { oldest: major, newest: major, usual: major }
  return provide({ name, majors }, { cwd: tmpdir(), env: process.env })
}
