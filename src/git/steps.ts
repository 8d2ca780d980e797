import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import type { Repository } from './repository.js'
import { ancestorsOf, type Revision } from './revision.js'

export interface StepOptions {
  /**
   * The shell command that installs packages. Default: npm, pnpm or yarn, by the lock file. With `false`,
   * or with no lock file, each side gets a copy of the working tree's node_modules.
   */
  install?: string | false
  /** The shell command that builds. Default: package.json's `build` script, if there is one. */
  build?: string | false
}

export interface Step {
  command: string
  /** From the repository's root. */
  folder: string
}

/** How to take a revision from source files to something that runs. */
export interface Steps {
  /** node_modules folders to copy from the user's tree. */
  packages: string[]
  install: Step[]
  build: Step[]
}

const LOCK_FILES = {
  'package-lock.json': 'npm',
  'npm-shrinkwrap.json': 'npm',
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
} as const
const NPM_FLAGS = '--prefer-offline --include=dev --no-audit --no-fund'

/** Whether a file can change what an install leaves in node_modules. */
export function affectsInstall(path: string): boolean {
  const name = posix.basename(path)
  return (
    Object.hasOwn(LOCK_FILES, name) ||
    /^(package\.json|\.npmrc|\.yarnrc.*|pnpm-workspace\.yaml|\.pnpmfile\..*)$|\.(patch|tgz|prisma)$/.test(
      name,
    )
  )
}

/** The user's own steps run in `project`. `folders` are where the benchmarks run. */
export async function planSteps(
  repository: Repository,
  revision: Revision,
  project: string,
  folders: string[],
  { install, build }: StepOptions,
): Promise<Steps> {
  const locked: (Step & { manager: string })[] = []
  for (const folder of new Set(folders.flatMap(ancestorsOf))) {
    const step = await lockedInstall(revision, folder)
    if (step) locked.push(step)
  }
  const steps: Steps = { packages: [], install: [], build: [] }
  if (install) steps.install = [{ command: install, folder: project }]
  else if (install !== false && locked.length > 0) steps.install = locked
  else {
    steps.packages = installedPackages(repository, revision, folders)
    if (install !== false && steps.packages.length === 0)
      steps.install = await unlockedInstall(revision, folders)
  }

  if (build) steps.build = [{ command: build, folder: project }]
  else if (build !== false) {
    for (const benchmarkFolder of folders) {
      const ancestors = ancestorsOf(benchmarkFolder)
      const lock = locked.findLast(({ folder }) => ancestors.includes(folder))
      // The outermost script of a workspace is the one that also builds a package's siblings.
      for (const folder of ancestors.slice(ancestors.indexOf(lock?.folder ?? ''))) {
        if (!(await revision.manifest(folder))?.scripts?.build) continue
        const command = `${install === false ? 'npm' : (lock?.manager ?? 'npm')} run build`
        if (!steps.build.some((step) => step.folder === folder)) steps.build.push({ command, folder })
        break
      }
    }
  }
  return steps
}

async function lockedInstall(
  revision: Revision,
  folder: string,
): Promise<(Step & { manager: string }) | undefined> {
  const present = Object.entries(LOCK_FILES).filter(([name]) => revision.hasFile(posix.join(folder, name)))
  if (present.length === 0) return undefined
  const declared = String((await revision.manifest(folder))?.packageManager).split('@')[0]
  const [name, manager] = present.find(([, owner]) => owner === declared) ?? present[0]
  if (manager === 'npm') return { command: `npm ci ${NPM_FLAGS}`, folder, manager }
  if (manager === 'pnpm')
    return { command: 'pnpm install --frozen-lockfile --prefer-offline', folder, manager }
  const modern = (await revision.read(posix.join(folder, name)))?.includes('__metadata:')
  return { command: `yarn install ${modern ? '--immutable' : '--frozen-lockfile'}`, folder, manager }
}

async function unlockedInstall(revision: Revision, folders: string[]): Promise<Step[]> {
  const steps: Step[] = []
  for (const folder of new Set(folders.flatMap(ancestorsOf))) {
    const { dependencies, devDependencies, workspaces } = (await revision.manifest(folder)) ?? {}
    if (!workspaces && Object.keys({ ...dependencies, ...devDependencies }).length === 0) continue
    steps.push({ command: `npm install --no-package-lock ${NPM_FLAGS}`, folder })
    if (workspaces) break
  }
  return steps
}

function installedPackages({ root }: Repository, revision: Revision, folders: string[]): string[] {
  const packages = revision
    .files()
    .filter((path) => posix.basename(path) === 'package.json' && !path.includes('node_modules/'))
    .map((path) => posix.dirname(path))
  const paths = [...folders.flatMap(ancestorsOf), ...packages].map((folder) =>
    posix.join(folder, 'node_modules'),
  )
  return [...new Set(paths)].filter((path) => existsSync(join(root, path)) && !revision.mayHave(path))
}
