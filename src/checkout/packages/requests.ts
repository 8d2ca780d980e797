// Whether two revisions ask for the same packages, and so can run with one node_modules.
import { posix } from 'node:path'
import type { Unmet } from '../../model/trace.js'
import { contentHash } from '../content.js'
import type { Revision } from '../git/revision.js'
import { readLock } from './lock-file.js'
import { affectsInstall, managerOf } from './managers.js'
import { tarballIn } from './tarballs.js'
import { folderDependencies, isPackage, membersOf, PNPM_FILE, pnpmSettings } from './workspaces.js'

/** One thing that a file asks of an install. */
interface Request {
  file: string
  value: string
  /** The dependency that it is about, if it is about one. */
  name?: string
  /** Whether it only matters when both revisions make it: a package that one never imports does it no harm. */
  isPlain: boolean
}

const PLAIN = ['dependencies', 'devDependencies'] as const
const RANGES = [...PLAIN, 'optionalDependencies', 'peerDependencies'] as const
const SETTINGS = ['overrides', 'resolutions', 'pnpm', 'patchedDependencies', 'catalog', 'catalogs'] as const
const PIN = /^.*\b(integrity|checksum|resolved|resolution)\b.*$|"sha\d+-[^"]+"/gm

/** A file by which two revisions ask for other packages in `home`, if there is one. */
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

/** For `--no-install`, under which a change of packages would be measured as no change. */
export async function unmetRequests(
  sides: [Revision, Revision],
  homes: string[],
): Promise<Unmet | undefined> {
  const found: Unmet[] = []
  for (const home of homes) {
    const [asking, moved] = [
      await differingRequest(sides, home, { lenient: true }),
      await movedPin(sides, home),
    ]
    const file = asking ?? moved
    if (!file) continue
    const [old, now] = await Promise.all(sides.map((side) => requestsOf(side, home)))
    const differing = [...old, ...now].filter(([key]) => old.get(key)?.value !== now.get(key)?.value)
    // A pin or an override may be about any package's own dependencies.
    const isNamed = !moved && differing.every(([, { name }]) => name !== undefined)
    found.push({
      file,
      packages: (isNamed ? differing : [...old, ...now]).flatMap(([, { name }]) => name ?? []),
    })
  }
  return found[0] && { file: found[0].file, packages: found.flatMap(({ packages }) => packages) }
}

/** The lock file, if the newer one has lost something that the older one pinned. */
async function movedPin(sides: [Revision, Revision], home: string): Promise<string | undefined> {
  const { lockFile } = await managerOf(sides[1], home)
  if (!lockFile || !mayDiffer(...sides)) return undefined
  const [old, now] = await Promise.all(
    sides.map(async (side) => (await readLock(side, lockFile)).match(PIN) ?? []),
  )
  const plain = (pin: string): string => pin.trim().replace(/,$/, '')
  const kept = new Set(now.map(plain))
  return old.every((pin) => kept.has(plain(pin))) ? undefined : lockFile
}

/** Spares reading every manifest of a workspace when none was touched. */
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
        // A release renumbers the workspaces, which are linked whatever their versions.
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
