// Which folders are packages, and which of them one install serves.
import { posix } from 'node:path'
import { ancestorsOf, type Manifest, type Revision } from '../git/revision.js'

const PNPM_FILE = 'pnpm-workspace.yaml'
/** The `packages` key with its list, in block or in flow style. */
const PNPM_LIST = /^["']?packages["']?:\s*(\[[^\]]*\]|(?:\s*(?:-|#).*)*)/m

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

function listed({ workspaces }: Manifest): string[] {
  const list = Array.isArray(workspaces) ? workspaces : workspaces?.packages
  return Array.isArray(list) ? list.map(String) : []
}

async function patternsOf(revision: Revision, home: string): Promise<string[]> {
  const yaml = (await revision.read(posix.join(home, PNPM_FILE)))?.toString()
  const list = yaml && PNPM_LIST.exec(yaml)?.[1].replace(/#.*/g, '')
  if (!list) return listed((await revision.manifest(home)) ?? {})
  const items = list.replace(/^\s*- /gm, '').matchAll(/"([^"]*)"|'([^']*)'|([^\s,[\]]+)/g)
  return [...items].map(([, double, single, plain]) => double ?? single ?? plain)
}

function matches(pattern: string, path: string): boolean {
  const source = posix
    .normalize(pattern)
    .replace(/\/$/, '')
    .replace(/\*\*\/|\/\*\*$|\*\*|\{[^{}]*\}|\W/g, (part) => {
      if (part.length > 1 && part.startsWith('{')) {
        return `(${part
          .slice(1, -1)
          .replace(/[^\w,]/g, '\\$&')
          .replaceAll(',', '|')})`
      }
      return { '**/': '(.*/)?', '/**': '(/.*)?', '**': '.*', '*': '[^/]*', '?': '[^/]' }[part] ?? `\\${part}`
    })
  return new RegExp(`^${source}$`).test(path)
}

/** The folder whose install serves the package in `folder`: the root of its workspace, or itself. */
export async function homeOf(revision: Revision, folder: string): Promise<string> {
  for (const above of ancestorsOf(folder).slice(0, -1).toReversed()) {
    const path = posix.relative(`/${above}`, `/${folder}`)
    const patterns = await patternsOf(revision, above)
    const last = patterns.findLast((pattern) => matches(pattern.replace(/^!/, ''), path))
    if (last && !last.startsWith('!')) return homeOf(revision, above)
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

/** Lists `folder` among the workspaces of `home`, in the file where `model` lists it. */
export async function addMember(
  revision: Revision,
  model: Revision,
  home: string,
  folder: string,
): Promise<void> {
  const patterns = [...(await patternsOf(revision, home)), posix.relative(`/${home}`, `/${folder}`)]
  const file = posix.join(home, PNPM_FILE)
  if (model.hasFile(file)) {
    const rest = (await revision.read(file))?.toString().replace(PNPM_LIST, '') ?? ''
    revision.edits.set(file, { content: Buffer.from(`${rest}\npackages: ${JSON.stringify(patterns)}\n`) })
    return
  }
  const { workspaces, ...manifest } = (await revision.manifest(home)) ?? {}
  const list = !workspaces || Array.isArray(workspaces) ? patterns : { ...workspaces, packages: patterns }
  // Yarn 1 allows workspaces only in a private package.
  revision.setManifest(home, { ...manifest, private: true, workspaces: list })
}

/** The dependencies of a package that are folders of the repository, by name. */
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
