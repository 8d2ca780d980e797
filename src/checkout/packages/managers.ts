// What hotdiff knows of each package manager and its lock file.
import { posix } from 'node:path'
import type { Revision } from '../git/revision.js'

export type ManagerName = 'npm' | 'pnpm' | 'yarn' | 'bun'

export interface Manager {
  name: ManagerName
  /** From package.json's `packageManager`. */
  version?: string
  /** The major versions that suit the project, and the one to fetch. Without them, any does. */
  majors?: { oldest: number; newest: number; usual: number }
  /** From the repository's root. */
  lockFile?: string
}

/** Of several in one folder, the first counts unless `packageManager` says otherwise. */
export const LOCK_FILES: Record<string, ManagerName> = {
  'package-lock.json': 'npm',
  'npm-shrinkwrap.json': 'npm',
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
}

/** Whether a file can change what an install leaves in node_modules. */
export function affectsInstall(path: string): boolean {
  const name = posix.basename(path)
  return (
    Object.hasOwn(LOCK_FILES, name) ||
    /^(package\.json|\.npmrc|\.yarnrc.*|bunfig\.toml|pnpm-workspace\.yaml|\.pnpmfile\..*)$|\.(patch|tgz|tar|tar\.gz|prisma)$/.test(
      name,
    )
  )
}

export async function managerOf(revision: Revision, folder: string): Promise<Manager> {
  const declared = String((await revision.manifest(folder))?.packageManager)
  const [, wanted, exact] = /^(npm|pnpm|yarn|bun)(?:@(\d+\.\d+\.\d+(?:-[\w.]+)?))?/.exec(declared) ?? []
  const present = Object.keys(LOCK_FILES).filter((file) => revision.hasFile(posix.join(folder, file)))
  const file = present.find((each) => LOCK_FILES[each] === wanted) ?? present.at(0)
  const byFile = revision.hasFile(posix.join(folder, 'pnpm-workspace.yaml')) ? 'pnpm' : 'npm'
  const name = file ? LOCK_FILES[file] : ((wanted as ManagerName | undefined) ?? byFile)
  const lockFile = file && posix.join(folder, file)
  if (name === 'npm') return { name, lockFile }
  if (name === wanted && exact) return { name, version: exact, majors: only(parseInt(exact)), lockFile }
  const lock = lockFile ? (await revision.read(lockFile))?.toString('utf8', 0, 1000) : undefined
  return { name, majors: majorsFor(name, lock ?? ''), lockFile }
}

function only(major: number): Manager['majors'] {
  return { oldest: major, newest: major, usual: major }
}

/** A manager refuses to install, unchanged, a lock file in another of its formats. */
function majorsFor(name: ManagerName, lock: string): Manager['majors'] {
  if (name === 'yarn') {
    const format = Number(/^__metadata:\s+version: (\d+)/m.exec(lock)?.[1])
    if (format >= 7) return { oldest: 4, newest: Infinity, usual: 4 }
    return format ? only(format >= 5 ? 3 : 2) : only(1)
  }
  if (name !== 'pnpm') return undefined
  const format = Number(/^lockfileVersion: ['"]?(\d+)/m.exec(lock)?.[1] ?? 9)
  if (format >= 9) return { oldest: 9, newest: Infinity, usual: 10 }
  return format === 6 ? { oldest: 8, newest: 9, usual: 8 } : { oldest: 6, newest: 8, usual: 7 }
}

export function isBerry({ name, majors }: Manager): boolean {
  return name === 'yarn' && majors!.usual > 1
}

/** The npm package that holds a manager. */
export function packageOf(manager: Manager): string {
  const name = isBerry(manager) ? '@yarnpkg/cli-dist' : manager.name
  return `${name}@${manager.version ?? manager.majors?.usual ?? 1}`
}

/**
 * Installs development dependencies too, whatever NODE_ENV says. Unless `frozen`, what the lock file has is
 * kept and what it lacks is added.
 */
export function installCommand(manager: Manager, frozen: boolean): string {
  const flags = '--prefer-offline --include=dev --no-audit --no-fund'
  if (isBerry(manager)) return `yarn install --${frozen ? '' : 'no-'}immutable`
  return {
    npm: `npm ${frozen ? 'ci' : `install --no-${manager.lockFile ? 'save' : 'package-lock'}`} ${flags}`,
    pnpm: `pnpm install --${frozen ? '' : 'no-'}frozen-lockfile --prefer-offline --prod=false`,
    yarn: `yarn install --${frozen ? 'frozen' : 'pure'}-lockfile --production=false`,
    bun: `bun install --${frozen ? 'frozen-lockfile' : 'no-save'}`,
  }[manager.name]
}

function escaped(text: string): string {
  return text.replace(/\W/g, '\\$&')
}

export function isInLock(lock: string, name: string): boolean {
  return new RegExp(`(^|[\\s"']/?|node_modules/)${escaped(name)}(@|["']?: *[{[\\r\\n])`, 'm').test(lock)
}

/** The version that a lock file's text gives to a dependency of the package at `path` from the lock file. */
export function lockedVersion(lock: string, path: string, name: string, range: string): string | undefined {
  const [quoted, wanted, version] = [escaped(name), escaped(range), '(\\d+\\.\\d+\\.\\d+[\\w.+-]*)']
  const npm = (folder: string): string =>
    `"${escaped(posix.join(folder, 'node_modules', name))}": \\{\\s+"version": "${version}`
  const forms = [
    npm(path),
    npm(''),
    `^ +'?${quoted}'?:\\s+specifier: ['"]?${wanted}['"]?\\s+version: ${version}`,
    `(?:^|[ "])${quoted}@(?:npm:)?${wanted}"?(?:,.*)?:\\s+version:? "?${version}`,
    `^ +"${quoted}": \\["${quoted}@${version}`,
  ]
  return forms.map((form) => new RegExp(form, 'm').exec(lock)?.[1]).find(Boolean)
}
