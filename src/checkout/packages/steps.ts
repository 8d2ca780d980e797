// Decides which commands install and build a revision, and which of the user's packages are copied instead.
import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { installCommand, isBerry, managerOf, type Manager } from './managers.js'
import { differingRequest } from './requests.js'
import type { Repository } from '../git/repository.js'
import { ancestorsOf, type Revision } from '../git/revision.js'
import {
  dependenciesOf,
  folderDependencies,
  homeOf,
  isPackage,
  membersOf,
  packageFolders,
  pnpmSettings,
} from './workspaces.js'

export interface StepOptions {
  /**
   * The shell command that installs packages. By default, the lock file selects npm, pnpm, yarn or bun. With
   * `false`, each side gets a copy of the working tree's node_modules. That also happens if there is no lock
   * file and both sides have the same dependencies.
   */
  install?: string | false
  /** The shell command that builds. Default: package.json's `build` script, if there is one. */
  build?: string | false
}

export interface Step {
  kind: 'install' | 'build'
  command: string
  /** Where it runs, relative to the repository's root. */
  folder: string
  env?: Record<string, string>
  /** Advice to show if it fails, in place of the default advice. */
  advice?: string
}

/** A package that has an install of its own. `members` are the folders of its workspaces. */
export interface Home {
  folder: string
  manager: Manager
  members: string[]
}

/** How to take a revision from source files to something that runs. */
export interface Steps {
  /** The packages whose package manager a step or a benchmark runs, outermost first. */
  managed: Home[]
  /** Folders of installed packages to copy from the user's tree. */
  packages: string[]
  /** Packages in those folders that must link into the checkout. Maps each link's path to its target. */
  links: Record<string, string>
  /** Whether the install copies source files into node_modules, so that it cannot be reused after an edit. */
  copiesSource: boolean
  install: Step[]
  /** The build steps, and any install that must follow the build because it copies the output. */
  build: Step[]
}

/** What the benchmarks use. */
export interface Needs {
  /** The folders that they run in, and the paths that they name. */
  paths: string[]
  /** The words of their commands and package scripts. */
  words: string[]
}

/** The installs that serve these paths, outermost first. */
export async function homesOf(revision: Revision, paths: string[]): Promise<Home[]> {
  const homes = new Map<string, Home>()
  for (const path of [...new Set(paths.flatMap(ancestorsOf))].sort()) {
    if (!isPackage(revision, path) && !revision.hasFile(posix.join(path, 'pnpm-workspace.yaml'))) continue
    const folder = await homeOf(revision, path)
    if (homes.has(folder)) continue
    const manager = await managerOf(revision, folder)
    homes.set(folder, { folder, manager, members: await membersOf(revision, folder) })
  }
  return [...homes.values()]
}

/** The folders of the packages that would use the user's node_modules if nothing were installed. */
export async function sharedHomes(
  { root }: Repository,
  revision: Revision,
  { paths }: Needs,
): Promise<string[]> {
  const installed = packageFolders(revision).filter((folder) =>
    existsSync(join(root, folder, 'node_modules')),
  )
  const homes = await homesOf(revision, [...paths, ...installed])
  return homes
    .map(({ folder }) => folder)
    .filter((folder) => !revision.mayHave(posix.join(folder, 'node_modules')))
}

/** Maps a package's folder to a file in which one of the `rivals` asks for different dependencies. */
async function differingHomes(
  revision: Revision,
  rivals: Revision[],
  homes: string[],
): Promise<Map<string, string>> {
  const files = new Map<string, string>()
  for (const home of homes) {
    for (const rival of rivals) {
      const file = await differingRequest([rival, revision], home)
      if (file) files.set(home, file)
    }
  }
  return files
}

/**
 * `project` is the folder where `--install` and `--build` commands run. `rivals` are the revisions that this
 * one will be compared with.
 */
export async function planSteps(
  repository: Repository,
  revision: Revision,
  project: string,
  needs: Needs,
  { install, build }: StepOptions,
  rivals: Revision[] = [],
): Promise<Steps> {
  const [{ root }, { paths, words }] = [repository, needs]
  const folders = [...new Set(paths.flatMap(ancestorsOf))].sort()
  const used = await homesOf(revision, paths)
  const locked = install === false ? [] : used.filter(({ manager }) => manager.lockFile)
  const candidates =
    locked.length > 0 ? used.map(({ folder }) => folder) : await sharedHomes(repository, revision, needs)
  const unlocked = candidates.filter((path) => !locked.some(({ folder }) => folder === path))
  const differing = await differingHomes(revision, install === undefined ? rivals : [], unlocked)
  const further = (await homesOf(revision, [...differing.keys()])).filter(
    ({ folder }) => differing.has(folder) && !used.some((home) => home.folder === folder),
  )
  const homes = [...used, ...further]
  // These are installed from scratch. On top of a copy, a manager would keep a patched or overridden package.
  const own = homes.filter((home) => locked.includes(home) || differing.has(home.folder))
  const steps: Steps = { managed: [], packages: [], links: {}, copiesSource: false, install: [], build: [] }
  if (install) steps.install.push({ kind: 'install', command: install, folder: project })
  else {
    const served = new Set(own.flatMap(({ folder, members }) => [folder, ...members]))
    const others = new Set([...folders, ...(locked.length > 0 ? [] : packageFolders(revision))])
    for (const folder of others) if (!served.has(folder)) await sharePackages(root, revision, folder, steps)
  }
  if (build) steps.build.push({ kind: 'build', command: build, folder: project })

  for (const home of homes) {
    const isNested = homes.some(({ folder }) => ancestorsOf(home.folder).slice(0, -1).includes(folder))
    const usesPnp = existsSync(join(root, home.folder, '.pnp.cjs')) && isBerry(home.manager)
    const copies = await copiesSource(revision, home)
    steps.copiesSource ||= copies
    let installs = false
    if (install === false) {
      if (usesPnp) rewritePnpMap(root, home, steps)
    } else if (!install && (own.includes(home) || (await lacksPackages(root, revision, home)))) {
      installs = true
      const step = { kind: 'install', command: commandFor(revision, home, isNested, copies) } as const
      const file = differing.get(home.folder)
      const advice =
        file &&
        `${file} differs between the sides, so each needs its own packages. Set another command with --install.`
      // If this install copies the outer package, it must wait for that package's build.
      steps[isNested && copies ? 'build' : 'install'].push({ ...step, folder: home.folder, advice })
    }
    if (build !== undefined || further.includes(home)) continue
    const runner = installs || usesPnp || locked.includes(home) ? home.manager.name : 'npm'
    for (const folder of await buildFolders(revision, home, folders)) {
      steps.build.push({ kind: 'build', command: `${runner} run build`, folder })
    }
  }
  const commands = [...steps.install, ...steps.build].flatMap(({ command }) => command.split(/[^\w-]+/))
  const named = new Set([...commands, ...words].map((word) => word.replace(/^bunx$/, 'bun')))
  steps.managed = homes.filter(({ manager }) => named.has(manager.name))
  return steps
}

function commandFor(revision: Revision, home: Home, isNested: boolean, copies: boolean): string {
  const { folder, manager, members } = home
  const isAmended = [folder, ...members].some((path) => revision.amended.has(path))
  // A frozen install would fail if the lock file is out of date. A nested package's lock file describes an
  // old state of the outer package, and Yarn's holds the hash of each folder that it copies.
  const isFrozen = Boolean(manager.lockFile) && !isAmended && !isNested && !(copies && isBerry(manager))
  const command = installCommand(manager, isFrozen)
  // A borrowed package may want newer peers than the older side has.
  if (manager.name === 'npm' && isAmended) return `${command} --force`
  const isOutsider = isNested && !revision.hasFile(posix.join(folder, 'pnpm-workspace.yaml'))
  return manager.name === 'pnpm' && isOutsider ? `${command} --ignore-workspace` : command
}

/** The folders whose build script to run. An outer script is preferred, since it builds the workspaces under it. */
async function buildFolders(revision: Revision, home: Home, folders: string[]): Promise<string[]> {
  const found: string[] = []
  for (const folder of [home.folder, ...folders.filter((path) => home.members.includes(path))]) {
    if (ancestorsOf(folder).some((above) => found.includes(above))) continue
    if ((await revision.manifest(folder))?.scripts?.build) found.push(folder)
  }
  return found
}

async function sharePackages(root: string, revision: Revision, folder: string, steps: Steps): Promise<void> {
  const path = posix.join(folder, 'node_modules')
  if (!existsSync(join(root, path)) || revision.mayHave(path)) return
  steps.packages.push(path)
  // The user's install may hold a copy of a local package, and both sides would then run the same code.
  for (const { name, path: target } of await folderDependencies(revision, folder)) {
    const isName = /^(@\w[\w.-]*\/)?\w[\w.-]*$/.test(name)
    if (isName && isPackage(revision, target)) steps.links[posix.join(path, name)] = target
  }
}

/** Has Yarn write a new Plug'n'Play map offline. The user's map holds paths that are relative to their own tree. */
function rewritePnpMap(root: string, { folder, manager }: Home, steps: Steps): void {
  const cache = posix.join(folder, '.yarn/cache')
  if (existsSync(join(root, cache))) steps.packages.push(cache)
  const env = { YARN_ENABLE_NETWORK: '0' }
  steps.install.push({ kind: 'install', command: installCommand(manager, false), folder, env })
}

/** Whether a package with no lock file needs more than the user's node_modules can give it. */
async function lacksPackages(root: string, revision: Revision, { folder, members }: Home): Promise<boolean> {
  const has = (path: string, name: string): boolean =>
    ancestorsOf(path).some((above) => existsSync(join(root, above, 'node_modules', name)))
  const manifest = await revision.manifest(folder)
  const isInstalled = existsSync(join(root, folder, 'node_modules'))
  if (!isInstalled && members.length > 0) return true
  // Whoever installed may have left out the development dependencies on purpose.
  const needed = isInstalled ? { ...manifest?.dependencies } : dependenciesOf(manifest)
  return Object.keys(needed).some((name) => !has(folder, name))
}

/**
 * Whether the install copies local packages. npm links a `file:` folder by default, and the other managers
 * copy it.
 */
async function copiesSource(revision: Revision, { folder, manager, members }: Home): Promise<boolean> {
  const read = async (path: string, name: string): Promise<string> =>
    (await revision.read(posix.join(path, name)))?.toString() ?? ''
  if (/^(install-links|inject-workspace-packages)\s*=\s*true/im.test(await read(folder, '.npmrc')))
    return true
  if ((await pnpmSettings(revision, folder)).injectWorkspacePackages === true) return true
  if (manager.name === 'npm') return false
  for (const path of [folder, ...members]) {
    if ((await folderDependencies(revision, path)).some(({ isLink }) => !isLink)) return true
    if (/"injected"\s*:\s*true/.test(await read(path, 'package.json'))) return true
  }
  return false
}
