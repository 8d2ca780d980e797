// What `hotdiff doctor` finds out about a project's packages.
import { join, posix } from 'node:path'
import { HotdiffError } from '../errors.js'
import { isInLock, lockedVersion, readLock } from '../checkout/packages/lock-file.js'
import { packageOf } from '../checkout/packages/managers.js'
import { convertedByGit, howToMend, isDamaged, tarballsOf } from '../checkout/packages/tarballs.js'
import type { Revision } from '../checkout/git/revision.js'
import type { Home, Step } from '../checkout/packages/steps.js'
import { checkFetchable, versionOnPath } from '../checkout/packages/tools.js'
import { dependenciesOf } from '../checkout/packages/workspaces.js'
import { HARNESSES } from '../agent/hosts/list.js'

/** Throws if the package manager is not on PATH and cannot be fetched from npm. */
export async function describeManager(root: string, { folder, manager }: Home): Promise<string> {
  const place = { cwd: join(root, folder), env: process.env }
  const version = await versionOnPath(manager, place)
  if (version) return `${manager.name} ${version}`
  if (manager.name === 'npm') throw new HotdiffError('no-package-manager', 'npm is not on PATH. Install it.')
  await checkFetchable(manager, place)
  return `${packageOf(manager)}, which hotdiff fetches since it is not on PATH`
}

/** Throws if the install uses a frozen lock file that lacks one of the dependencies. */
export async function checkLock(revision: Revision, home: Home, install: Step[]): Promise<void> {
  const { folder, members, manager } = home
  const isFrozen = install.some(
    (step) => step.folder === folder && /^npm ci\b| --(frozen-lockfile|immutable)\b/.test(step.command),
  )
  if (!isFrozen || !manager.lockFile || manager.lockFile.endsWith('.lockb')) return
  const lock = await readLock(revision, manager.lockFile)
  const manifests = await Promise.all([folder, ...members].map((path) => revision.manifest(path)))
  // Yarn 1 leaves workspaces out of its lock file.
  const known = new Set(manifests.map((manifest) => manifest?.name))
  const names = new Set(manifests.flatMap((manifest) => Object.keys(dependenciesOf(manifest))))
  const missing = [...names].filter((name) => !known.has(name) && !isInLock(lock, name))
  if (missing.length === 0) return
  throw new HotdiffError(
    'stale-lock-file',
    `${manager.lockFile} lacks ${missing.join(', ')}, so the install would fail. Run "${manager.name} install".`,
  )
}

/** Throws if a fresh clone would get a corrupted copy of a committed tarball. */
export async function checkTarballs(revision: Revision): Promise<void> {
  const tarballs = await tarballsOf(revision)
  const converted = await convertedByGit(revision.root, tarballs)
  for (const path of tarballs) {
    const isHarmed = isDamaged(await revision.read(path))
    if (!isHarmed && !converted.includes(path)) continue
    const fault = isHarmed
      ? `git's copy of ${path} is damaged`
      : `git takes ${path} for text, which damages it`
    throw new HotdiffError('damaged-tarball', `${fault}, so a clone cannot install it. ${howToMend(path)}`)
  }
}

/** Lists the benchmark libraries and test runners that these packages depend on and that hotdiff supports. */
export async function librariesIn(revision: Revision, homes: Home[]): Promise<string[]> {
  const found = new Set<string>()
  for (const { folder, members, manager } of homes) {
    const lock = await readLock(revision, manager.lockFile)
    for (const member of [folder, ...members]) {
      const ranges = dependenciesOf(await revision.manifest(member))
      for (const { name, majors } of HARNESSES.filter((harness) => ranges[harness.name])) {
        const range = String(ranges[name])
        const version = lockedVersion(lock, posix.relative(`/${folder}`, `/${member}`), name, range) ?? range
        const major = parseInt(version.replace(/^[~^]/, ''))
        const known = [...new Set(majors)].join(' to ')
        const isUnknown = major < majors[0] || major > majors[1]
        found.add(
          `${name} ${version}${isUnknown ? `: hotdiff tells only the benchmarks of ${known} apart` : ''}`,
        )
      }
    }
  }
  return [...found]
}
