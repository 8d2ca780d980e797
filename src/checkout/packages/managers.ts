// Detects a project's package manager, and builds its install command.
import { posix } from 'node:path'
import type { Revision } from '../git/revision.js'
import { declaredManagers, versionsFor, type Versions } from './versions.js'

export type ManagerName = 'npm' | 'pnpm' | 'yarn' | 'bun'

export interface Manager extends Versions {
  name: ManagerName
  /** Relative to the repository's root. */
  lockFile?: string
}

/** If a folder has several lock files, the first in this list wins, unless package.json names a manager. */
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
  const wanted = declaredManagers(await revision.manifest(folder))
    .map(({ name }) => name)
    .filter((name): name is ManagerName => Object.values<string>(LOCK_FILES).includes(name))
  const present = Object.keys(LOCK_FILES).filter((file) => revision.hasFile(posix.join(folder, file)))
  const file =
    wanted.flatMap((name) => present.filter((each) => LOCK_FILES[each] === name)).at(0) ?? present.at(0)
  const byFile = revision.hasFile(posix.join(folder, 'pnpm-workspace.yaml')) ? 'pnpm' : 'npm'
  const name = file ? LOCK_FILES[file] : (wanted.at(0) ?? byFile)
  const lockFile = file && posix.join(folder, file)
  if (name === 'npm') return { name, lockFile }
  return { name, ...(await versionsFor(name, revision, folder, lockFile)), lockFile }
}

/** Whether this is Yarn 2 or later. */
export function isBerry({ name, majors }: Manager): boolean {
  return name === 'yarn' && majors!.usual > 1
}

/** The npm package, with its version, that provides a package manager. */
export function packageOf(manager: Manager): string {
  const name = isBerry(manager) ? '@yarnpkg/cli-dist' : manager.name
  return `${name}@${manager.version ?? manager.majors?.usual ?? 1}`
}

/**
 * The command installs development dependencies too, whatever NODE_ENV says. Unless `frozen` is set, it also
 * installs packages that the lock file lacks, and keeps the locked versions of the others.
 */
export function installCommand(manager: Manager, frozen: boolean): string {
  const flags = '--prefer-offline --include=dev --no-audit --no-fund'
  if (isBerry(manager)) return `yarn install --${frozen ? '' : 'no-'}immutable`
  // pnpm 11 and later fail an install that skipped a build script which nobody has approved or denied.
  const lenient = (manager.majors?.newest ?? 0) >= 11 ? ' --config.strict-dep-builds=false' : ''
  return {
    npm: `npm ${frozen ? 'ci' : `install --no-${manager.lockFile ? 'save' : 'package-lock'}`} ${flags}`,
    pnpm: `pnpm install --${frozen ? '' : 'no-'}frozen-lockfile --prefer-offline --prod=false${lenient}`,
    yarn: `yarn install --${frozen ? 'frozen' : 'pure'}-lockfile --production=false`,
    bun: `bun install --${frozen ? 'frozen-lockfile' : 'no-save'}`,
  }[manager.name]
}
