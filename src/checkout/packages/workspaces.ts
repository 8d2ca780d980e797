// Finds which folders are packages, and which of them are workspaces that share one install.
import { posix } from 'node:path'
import { HotdiffError, messageOf } from '../../errors.js'
import { ancestorsOf, type Manifest, type Revision } from '../git/revision.js'

export const PNPM_FILE = 'pnpm-workspace.yaml'

export function isPackage(revision: Revision, folder: string): boolean {
  return revision.hasFile(posix.join(folder, 'package.json'))
}

export function packageFolders(revision: Revision): string[] {
  return revision
    .files()
    .filter((path) => posix.basename(path) === 'package.json' && !path.includes('node_modules/'))
    .map((path) => ancestorsOf(path).at(-2)!)
}

export function dependenciesOf(manifest: Manifest | undefined): Record<string, string> {
  return { ...manifest?.devDependencies, ...manifest?.dependencies }
}

/** The settings in pnpm-workspace.yaml. Empty if there is no such file. */
export async function pnpmSettings(revision: Revision, home: string): Promise<Record<string, unknown>> {
  const file = posix.join(home, PNPM_FILE)
  const text = (await revision.read(file))?.toString()
  if (!text) return {}
  const { parse } = await import('yaml')
  try {
    return { ...parse(text, { merge: true, logLevel: 'error' }) }
  } catch (error) {
    const [reason] = messageOf(error).split(/:?\n/)
    throw new HotdiffError('bad-workspace', `${file} is not valid YAML at ${revision.label}: ${reason}.`, {
      cause: error,
    })
  }
}

async function patternsOf(revision: Revision, home: string): Promise<string[]> {
  const { workspaces } = (await revision.manifest(home)) ?? {}
  const list =
    (await pnpmSettings(revision, home)).packages ??
    (Array.isArray(workspaces) ? workspaces : workspaces?.packages)
  return Array.isArray(list) ? list.map(String) : []
}

/** The last pattern that matches decides, and one that starts with `!` leaves the path out. */
async function isListed(patterns: string[], path: string): Promise<boolean> {
  if (patterns.length === 0) return false
  const { default: picomatch } = await import('picomatch')
  const last = patterns.findLast((pattern) =>
    // Package managers match the path of the manifest, so `a/**` includes `a` itself.
    picomatch.isMatch(`${path}/package.json`, posix.join(pattern.replace(/^!/, ''), 'package.json'), {
      dot: true,
    }),
  )
  return last !== undefined && !last.startsWith('!')
}

/** The folder whose install serves the package in `folder`: the root of its workspace, or itself. */
export async function homeOf(revision: Revision, folder: string): Promise<string> {
  for (const above of ancestorsOf(folder).slice(0, -1).toReversed()) {
    const path = posix.relative(`/${above}`, `/${folder}`)
    if (await isListed(await patternsOf(revision, above), path)) return homeOf(revision, above)
  }
  return folder
}

/** The folders of the workspaces that `home` installs. */
export async function membersOf(revision: Revision, home: string): Promise<string[]> {
  if ((await patternsOf(revision, home)).length === 0) return []
  const members: string[] = []
  for (const folder of packageFolders(revision)) {
    if (folder !== home && (await homeOf(revision, folder)) === home) members.push(folder)
  }
  return members
}

/** Adds `folder` to the workspaces of `home`, in the same file that lists it in `model`. */
export async function addMember(
  revision: Revision,
  model: Revision,
  home: string,
  folder: string,
): Promise<void> {
  const patterns = [...(await patternsOf(revision, home)), posix.relative(`/${home}`, `/${folder}`)]
  const file = posix.join(home, PNPM_FILE)
  if (model.hasFile(file)) {
    const { stringify } = await import('yaml')
    const settings = { ...(await pnpmSettings(revision, home)), packages: patterns }
    revision.edits.set(file, { content: Buffer.from(stringify(settings)) })
    return
  }
  const { workspaces, ...manifest } = (await revision.manifest(home)) ?? {}
  const list = !workspaces || Array.isArray(workspaces) ? patterns : { ...workspaces, packages: patterns }
  // Yarn 1 allows workspaces only in a private package.
  revision.setManifest(home, { ...manifest, private: true, workspaces: list })
}

/** The dependencies of a package that are folders in the repository. */
export async function folderDependencies(
  revision: Revision,
  folder: string,
): Promise<{ name: string; path: string; isLink: boolean }[]> {
  return Object.entries(dependenciesOf(await revision.manifest(folder))).flatMap(([name, range]) => {
    const [, protocol, target] = /^(file:|link:|portal:|(?=\.\.?(?:\/|$)))(.*)/.exec(range) ?? []
    if (target === undefined || posix.isAbsolute(target)) return []
    const path = posix.join(folder, target, '.').replace(/^\.$/, '')
    if (/^\.\.(\/|$)|\.(tgz|tar(\.gz)?)$/.test(path)) return []
    return [{ name, path, isLink: protocol === 'link:' || protocol === 'portal:' }]
  })
}
