// Works out which versions of a package manager install a revision in the same way as its author's did.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Manifest, Revision } from '../git/revision.js'
import { lockDocuments, readLock } from './lock-file.js'
import { pnpmSettings } from './workspaces.js'

export interface Versions {
  /** The exact version, if the project names or locks one. */
  version?: string
  /** The range of major versions that suit the project, and the one to fetch. If absent, any version will do. */
  majors?: { oldest: number; newest: number; usual: number }
}

type Majors = NonNullable<Versions['majors']>

const EXACT = /^\d+\.\d+\.\d+(?:-[\w.]+)?(?=$|\+)/
/** Unlike pnpm 11, this version runs on every Node that hotdiff supports. */
const NEWEST_PNPM = 12
/** The settings that pnpm records in its lock file. pnpm 11 and later ignore them in package.json. */
const LOCKED_SETTINGS = {
  overrides: 'overrides',
  patchedDependencies: 'patchedDependencies',
  packageExtensions: 'packageExtensionsChecksum',
}

/** The managers that package.json names, each with a version or a range, in order of precedence. */
export function declaredManagers(manifest: Manifest | undefined): { name: string; range: string }[] {
  const [, name, range] = /^(\w+)@?(.*)/.exec(String(manifest?.packageManager ?? '')) ?? []
  const { packageManager: listed } = Object(manifest?.devEngines) as { packageManager?: unknown }
  return [
    { name, version: range },
    ...([listed].flat() as ({ name?: unknown; version?: unknown } | null)[]),
  ].flatMap((each) => (each?.name ? { name: String(each.name), range: String(each.version ?? '') } : []))
}

/** The version matters because a frozen install fails on a lock file in another version's format. */
export async function versionsFor(
  name: string,
  revision: Revision,
  folder: string,
  lockFile: string | undefined,
): Promise<Versions> {
  const manifest = await revision.manifest(folder)
  const ranges = declaredManagers(manifest).flatMap((each) => (each.name === name ? each.range : []))
  const named = ranges.map((range) => EXACT.exec(range)?.[0]).find(Boolean)
  if (named) return exactly(named)
  if (name === 'yarn') return { majors: yarnMajors(await readLock(revision, lockFile)) }
  if (name !== 'pnpm') return {}

  const documents = await lockDocuments(revision, lockFile)
  const locked = /^ +packageManagerDependencies:[^]*?^ +pnpm:\s+specifier: .*\s+version: (\d\S+)/m.exec(
    documents[0],
  )
  if (locked) return exactly(locked[1])
  const byFiles = pnpmMajors(documents, manifest, await pnpmSettings(revision, folder))
  const majors = await within(byFiles, [...ranges, Object(manifest?.engines).pnpm])
  const used = installedPnpm(join(revision.root, folder))
  if (!(used >= majors.oldest && used <= majors.newest)) return { majors }
  return { majors: only(used) }
}

function only(major: number): Majors {
  return { oldest: major, newest: major, usual: major }
}

function exactly(version: string): Versions {
  return { version, majors: only(parseInt(version)) }
}

function yarnMajors(lock: string): Majors {
  const format = Number(/^__metadata:\s+version: (\d+)/m.exec(lock)?.[1])
  if (format >= 7) return { oldest: 4, newest: Infinity, usual: 4 }
  return format ? only(format >= 5 ? 3 : 2) : only(1)
}

/** pnpm 9 to 12 all write lockfileVersion 9, so they are told apart by fields that only some of them use. */
function pnpmMajors(
  documents: string[],
  manifest: Manifest | undefined,
  settings: Record<string, unknown>,
): Majors {
  const lock = documents.at(-1)!
  const format = Number(/^lockfileVersion: ['"]?(\d+)/m.exec(lock)?.[1] ?? 9)
  if (format < 9)
    return format === 6 ? { oldest: 8, newest: 9, usual: 8 } : { oldest: 6, newest: 8, usual: 7 }
  const inManifest = Object.entries(LOCKED_SETTINGS).filter(
    ([name]) => Object.keys(Object(Object(manifest?.pnpm)[name])).length > 0 && !(name in settings),
  )
  const isSince11 =
    documents.length > 1 ||
    // pnpm 10 records a patch as a hash and a path. Later versions record only the hash.
    /^patchedDependencies:\s+.*: \w+\r?$/m.test(lock) ||
    'pmOnFail' in settings ||
    (lock !== '' && inManifest.some(([, key]) => !lock.includes(`\n${key}:`)))
  if (isSince11) return { oldest: 11, newest: Infinity, usual: NEWEST_PNPM }
  if (inManifest.length > 0) return { oldest: 9, newest: 10, usual: 10 }
  if ('allowBuilds' in settings) return { oldest: 10, newest: Infinity, usual: NEWEST_PNPM }
  // pnpm 11 and later ignore this setting, and would leave these packages unbuilt.
  const isBefore11 = 'onlyBuiltDependencies' in { ...settings, ...Object(manifest?.pnpm) }
  return { oldest: 9, newest: isBefore11 ? 10 : Infinity, usual: 10 }
}

/**
 * Narrows `majors` to what every range allows. If nothing is left, `majors` stays, and the manager reports
 * the conflict.
 */
async function within(majors: Majors, given: unknown[]): Promise<Majors> {
  const texts = given.filter((range): range is string => typeof range === 'string' && range !== '')
  if (texts.length === 0) return majors
  const { default: semver } = await import('semver')
  const ranges = texts.filter((range) => semver.validRange(range))
  const allows = (major: number): boolean => ranges.every((range) => semver.intersects(range, `${major}.x`))
  const last = Math.max(NEWEST_PNPM, ...ranges.map((range) => semver.minVersion(range)?.major ?? 0)) + 1
  const allowed = Array.from({ length: last + 1 }, (_, major) => major).filter(
    (major) => major >= majors.oldest && major <= majors.newest && allows(major),
  )
  if (allowed.length === 0) return majors
  return {
    oldest: allowed[0],
    newest: allowed.includes(last) ? majors.newest : allowed.at(-1)!,
    usual: [majors.usual, NEWEST_PNPM].find((major) => allowed.includes(major)) ?? allowed[0],
  }
}

/**
 * The major version of the pnpm that installed the user's node_modules, or NaN. The file is YAML, or JSON
 * since 11.
 */
function installedPnpm(folder: string): number {
  const path = join(folder, 'node_modules/.modules.yaml')
  const text = existsSync(path) ? readFileSync(path, 'utf8') : ''
  const major = Number(/^ *"?packageManager"?: "?pnpm@(\d+)/m.exec(text)?.[1])
  // The user may since have gone back to a Node that 11 does not run on.
  return major === 11 && parseInt(process.versions.node) < 22 ? NEWEST_PNPM : major
}
