// Finds a project's package manager on PATH, or fetches it from npm into the cache.
import { createHash } from 'node:crypto'
import {
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { packageOf, type Manager, type ManagerName } from './managers.js'
import { openCache } from '../slots.js'
import { causeIn } from './step-log.js'

export interface Place {
  cwd: string
  env: NodeJS.ProcessEnv
  signal?: AbortSignal
}

const QUERY_TIMEOUT_MS = 60_000

async function runQuietly(
  [program, ...args]: string[],
  { env, ...place }: Place,
  timeout?: number,
): Promise<{ ok: boolean; stdout: string; stderr: string }> {
  const { default: spawn } = await import('cross-spawn')
  const answer = { ok: false, stdout: '', stderr: '' }
  // The timer of spawn's `timeout` option keeps running if the program is not found, and would delay our
  // exit.
  let timer: NodeJS.Timeout | undefined
  await new Promise<void>((resolve) => {
    const child = spawn(program, args, {
      ...place,
      // Corepack would otherwise prompt before a download, or write to package.json.
      env: { ...env, COREPACK_ENABLE_DOWNLOAD_PROMPT: '0', COREPACK_ENABLE_AUTO_PIN: '0' },
      stdio: ['ignore', 'pipe', 'pipe'],
    })
    if (timeout) timer = setTimeout(() => child.kill(), timeout)
    child.stdout!.on('data', (chunk) => (answer.stdout += chunk))
    child.stderr!.on('data', (chunk) => (answer.stderr += chunk))
    child.on('error', (error) => resolve(void (answer.stderr += error.message)))
    child.on('close', (code) => resolve(void (answer.ok = code === 0)))
  })
  clearTimeout(timer)
  place.signal?.throwIfAborted()
  return answer
}

/** The version of the manager on PATH, if the project can use that version. */
export async function versionOnPath({ name, majors }: Manager, place: Place): Promise<string | undefined> {
  const { ok, stdout } = await runQuietly([name, '--version'], place, QUERY_TIMEOUT_MS)
  const version = ok ? /^\d+\.\d+\.\S+/m.exec(stdout)?.[0] : undefined
  if (!version || !majors) return version
  return parseInt(version) >= majors.oldest && parseInt(version) <= majors.newest ? version : undefined
}

/** The cache folder for a manager. Its name is a hash, so that both sides get a PATH of the same length. */
function folderOf(manager: Manager): string {
  const key = createHash('sha256').update(`${packageOf(manager)} ${process.platform} ${process.arch}`)
  return join(openCache(), 'tools', key.digest('hex').slice(0, 16))
}

function binOf(folder: string): string {
  return join(folder, 'node_modules', '.bin')
}

function unavailable(manager: Manager, output: string): HotdiffError {
  const wanted = [manager.name, manager.version ?? manager.majors?.usual].filter(Boolean).join(' ')
  return new HotdiffError(
    'no-package-manager',
    `The project needs ${wanted}, which is not on PATH, and npm cannot fetch ${packageOf(manager)}. ` +
      `Install it, or set another command with --install.\n${causeIn(output)}`.trimEnd(),
  )
}

/** Throws if `provide` would be unable to fetch the manager. It downloads nothing. */
export async function checkFetchable(manager: Manager, place: Place): Promise<void> {
  if (existsSync(folderOf(manager))) return
  const question = ['npm', 'view', packageOf(manager), 'version', '--fetch-retries=0']
  const { ok, stdout, stderr } = await runQuietly(question, { ...place, cwd: openCache() }, QUERY_TIMEOUT_MS)
  if (!ok || !stdout.trim()) throw unavailable(manager, stderr)
}

/** Bun, and pnpm since 12, are native programs, in a package for each platform. */
const BINARIES: Partial<Record<ManagerName, { scope: string; file: string; commands: string[] }>> = {
  bun: { scope: '@oven', file: 'bin/bun', commands: ['bun', 'bunx'] },
  pnpm: { scope: '@pnpm', file: 'pnpm', commands: ['pnpm', 'pnpx', 'pn', 'pnx'] },
}

/** Does the work of the manager's install script, which npm 12 would not run. */
async function placeBinary(manager: Manager, folder: string, place: Place): Promise<void> {
  const binary = BINARIES[manager.name]
  if (!binary) return
  const scope = join(folder, 'node_modules', binary.scope)
  const suffix = process.platform === 'win32' ? '.exe' : ''
  // npm may install the builds for several C libraries and processors, of which only some run here.
  for (const name of existsSync(scope) ? readdirSync(scope).sort() : []) {
    const path = join(scope, name, binary.file + suffix)
    if (
      !existsSync(path) ||
      !(await runQuietly([path, '--version'], { ...place, cwd: folder }, QUERY_TIMEOUT_MS)).ok
    )
      continue
    for (const command of binary.commands) {
      const target = join(binOf(folder), command + suffix)
      rmSync(target, { force: true })
      try {
        linkSync(path, target)
      } catch {
        copyFileSync(path, target)
      }
    }
    return
  }
  // pnpm has a script to fall back on.
  if (manager.name === 'bun') throw unavailable(manager, 'None of its builds runs on this machine.')
}

/** Fetches the manager if needed. Returns the folder to add to PATH, or undefined if PATH already has it. */
export async function provide(
  manager: Manager,
  place: Place,
  onStep?: (message: string) => void,
): Promise<string | undefined> {
  if (manager.name === 'npm' || (await versionOnPath(manager, place))) return undefined
  const folder = folderOf(manager)
  if (existsSync(folder)) return binOf(folder)
  onStep?.(`fetching ${packageOf(manager)}`)
  mkdirSync(join(folder, '..'), { recursive: true })
  const partial = mkdtempSync(`${folder}-`)
  try {
    writeFileSync(join(partial, 'package.json'), '{}')
    const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--ignore-scripts', '--include=optional']
    const command = ['npm', 'install', '--prefix', partial, ...flags, packageOf(manager)]
    const { ok, stderr } = await runQuietly(command, { ...place, cwd: partial })
    if (!ok) throw unavailable(manager, stderr)
    await placeBinary(manager, partial, place)
    renameSync(partial, folder)
  } catch (error) {
    // Another run may have installed it in the meantime.
    if (!existsSync(folder)) throw error
  } finally {
    rmSync(partial, { recursive: true, force: true })
  }
  return binOf(folder)
}
