// Decides whether two revisions ask for the same packages, and so can run with the same node_modules.
import { posix } from 'node:path'
import type { Unmet } from '../../model/trace.js'
import { contentHash } from '../content.js'
import type { Revision } from '../git/revision.js'
import { readLock } from './lock-file.js'
import { affectsInstall, managerOf } from './managers.js'
import { tarballIn } from './tarballs.js'
import { folderDependencies, isPackage, membersOf, PNPM_FILE, pnpmSettings } from './workspaces.js'

/** One input of an install: a dependency's range, a setting, a patch or a tarball. */
interface Request {
  file: string
  value: string
  /** The name of the dependency, if the request is for one. */
  name?: string
  /**
   * Whether it is an ordinary dependency. One that only one revision has is harmless to the other, which
   * never imports it.
   */
  isPlain: boolean
}

const PLAIN = ['dependencies', 'devDependencies'] as const
const RANGES = [...PLAIN, 'optionalDependencies', 'peerDependencies'] as const
const SETTINGS = ['overrides', 'resolutions', 'pnpm', 'patchedDependencies', 'catalog', 'catalogs'] as const
const PIN = /^.*\b(integrity|checksum|resolved|resolution)\b.*$|"sha\d+-[^"]+"/gm

/**
 * A file in which the two revisions ask for different packages in `home`, if there is one. With `lenient`, an
 * ordinary dependency that only one of them has does not count.
 */
export async function differingRequest(
  sides: [Revision, Revision],
  home: string,
  { lenient = false } = {},
): Promise<string | undefined> {
  if (!mayDiffer(...sides) || !sides.every((side) => isPackage(side, home))) return undefined
  const [old, now] = await Promise.all(sides.map((side) => requestsOf(side, home)))
  for (const [key, { file, isPlain }] of [...old, ...now]) {
    if (lenient && isPlain && !(old.has(key) && now.has(key))) continue
    if (old.get(key)?.value !== now.get(key)?.value) return file
  }
  return undefined
}

/**
 * The packages that differ between the sides. Under `--no-install`, such a change would be measured as no
 * change.
 */
export async function unmetRequests(
  sides: [Revision, Revision],
  homes: string[],
): Promise<Unmet | undefined> {
  const found: Unmet[] = []
  for (const home of homes) {
    const [asking, moved] = [
      await differingRequest(sides, home, { lenient: true }),
      await changedLockFile(sides, home),
    ]
    const file = asking ?? moved
    if (!file) continue
    const [old, now] = await Promise.all(sides.map((side) => requestsOf(side, home)))
    const differing = [...old, ...now].filter(([key]) => old.get(key)?.value !== now.get(key)?.value)
    // A changed lock file or override may affect an indirect dependency, so every package then counts as
    // changed.
    const isNamed = !moved && differing.every(([, { name }]) => name !== undefined)
    found.push({
      file,
      packages: (isNamed ? differing : [...old, ...now]).flatMap(([, { name }]) => name ?? []),
    })
  }
  return found[0] && { file: found[0].file, packages: found.flatMap(({ packages }) => packages) }
}

/** The path of the lock file, if the newer one lacks a resolution or a checksum that the older one has. */
async function changedLockFile(sides: [Revision, Revision], home: string): Promise<string | undefined> {
  const { lockFile } = await managerOf(sides[1], home)
  if (!lockFile || !mayDiffer(...sides)) return undefined
  const [old, now] = await Promise.all(
    sides.map(async (side) => (await readLock(side, lockFile)).match(PIN) ?? []),
  )
  const plain = (pin: string): string => pin.trim().replace(/,$/, '')
  const kept = new Set(now.map(plain))
  return old.every((pin) => kept.has(plain(pin))) ? undefined : lockFile
}

/** A quick check that avoids reading every manifest of a workspace when none was changed. */
function mayDiffer(a: Revision, b: Revision): boolean {
  return [...a.files(), ...b.files(), ...a.edits.keys(), ...b.edits.keys()].some(
    (path) =>
      affectsInstall(path) &&
      (a.edits.has(path) || b.edits.has(path) || a.committed.get(path)?.id !== b.committed.get(path)?.id),
  )
}

async function requestsOf(revision: Revision, home: string): Promise<Map<string, Request>> {
  const requests = new Map<string, Request>()
  const add = (file: string, key: string, value: unknown, isPlain = false, name?: string): void => {
    if (value !== undefined)
      requests.set(`${file}\0${key}`, { file, value: JSON.stringify(value), isPlain, name })
  }
  const addFile = async (file: string, isPlain = false): Promise<void> => {
    const content = await revision.read(file)
    if (content) add(file, '', contentHash(content), isPlain)
  }
  const folders = new Set([home, ...(await membersOf(revision, home))])
  const versions = new Map<unknown, unknown>()
  for (const folder of folders) {
    const { name, version } = (await revision.manifest(folder)) ?? {}
    if (folder !== home) versions.set(name, version)
    for (const { path } of await folderDependencies(revision, folder)) folders.add(path)
  }
  for (const folder of folders) {
    const file = posix.join(folder, 'package.json')
    const manifest = (await revision.manifest(folder)) ?? {}
    for (const field of RANGES) {
      const isPlain = PLAIN.some((each) => each === field)
      for (const [name, value] of Object.entries(manifest[field] ?? {})) {
        const range = String(value)
        // A release changes the versions of the workspaces, but they are linked whatever their versions are.
        const isLinked = range.startsWith('workspace:') || range.replace(/^[~^]/, '') === versions.get(name)
        add(file, `${field} ${name}`, isLinked ? 'workspace:' : range, isPlain, name)
        const archive = tarballIn(range)
        if (archive) await addFile(posix.join(folder, archive), isPlain)
      }
    }
    for (const field of SETTINGS) add(file, field, manifest[field])
    // Bun keeps its catalogues beside the list of workspaces.
    const { catalog, catalogs } = Array.isArray(manifest.workspaces) ? {} : (manifest.workspaces ?? {})
    add(file, 'workspaces', catalog || catalogs ? [catalog, catalogs] : undefined)
  }
  const { packages: _, ...settings } = await pnpmSettings(revision, home)
  for (const [key, value] of Object.entries(settings)) add(posix.join(home, PNPM_FILE), key, value)
  const patches = ['patches', '.yarn/patches'].flatMap((name) => revision.filesUnder(posix.join(home, name)))
  for (const file of patches.filter(affectsInstall)) await addFile(file)
  return requests
}
