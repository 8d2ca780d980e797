// What `hotdiff doctor` finds in a project. Nothing of the project is installed, built or run.
import { existsSync, realpathSync } from 'node:fs'
import { join, relative } from 'node:path'
import { checkBenchmark } from '../config/benchmark.js'
import { CONFIG_NAME, findConfig } from '../config/file.js'
import { findBenchmarks, packageAround } from '../config/find-benchmarks.js'
import { loadSuite, type Suite } from '../config/suite.js'
import { HotdiffError, type Warning } from '../errors.js'
import { needsOf } from '../checkout/benchmark-files.js'
import { usesLfs } from '../checkout/git/lfs.js'
import { Project } from '../checkout/project.js'
import {
  defaultBase,
  openRepository,
  pathInside,
  resolveCommit,
  shortName,
  type Repository,
} from '../checkout/git/repository.js'
import { Revision, SUBMODULE_MODE } from '../checkout/git/revision.js'
import { askGit } from '../checkout/git/run.js'
import { openCache } from '../checkout/slots.js'
import { homesOf, planSteps } from '../checkout/packages/steps.js'
import { checkLock, checkTarballs, describeManager, librariesIn } from './inspect-packages.js'

export interface Inspection {
  found: { name: string; value: string }[]
  /** What would stop `hotdiff compare`. */
  obstacles: Warning[]
}

const MAX_LISTED = 8

class Notes implements Inspection {
  readonly found: Inspection['found'] = []
  readonly obstacles: Warning[] = []

  add(name: string, ...values: string[]): void {
    const more = values.length > MAX_LISTED ? [`and ${values.length - MAX_LISTED} more`] : []
    for (const value of [...values.slice(0, MAX_LISTED), ...more]) this.found.push({ name, value })
  }

  /** Runs `work`. If it throws a HotdiffError, that is recorded as an obstacle and the inspection continues. */
  async attempt<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work()
    } catch (error) {
      if (!(error instanceof HotdiffError)) throw error
      this.obstacles.push({ code: error.code, message: error.message })
      return undefined
    }
  }
}

/** Returns undefined if the folder is not a project. */
export async function inspectProject(cwd: string): Promise<Inspection | undefined> {
  const notes = new Notes()
  const repository = await notes.attempt(() => openRepository(cwd))
  if (repository) await notes.attempt(() => inspect(repository, realpathSync(cwd), notes))
  else if (!['package.json', CONFIG_NAME, '.git'].some((name) => existsSync(join(cwd, name))))
    return undefined
  return { found: notes.found, obstacles: notes.obstacles }
}

async function inspect(repository: Repository, cwd: string, notes: Notes): Promise<void> {
  const { root, shallow } = repository
  notes.add('repository', root + (shallow ? ' (a shallow clone)' : ''))
  const { commit } = await resolveCommit(repository, 'HEAD')
  const base = await notes.attempt(() => defaultBase(repository, commit))
  if (base) notes.add('base', `${base.label} (${shortName(base.commit)})`)
  const revision = await Revision.ofWorkingTree(repository)
  const here = pathInside(root, cwd) ?? ''

  const suite = await notes.attempt(() => configuredSuite(cwd))
  const project = suite && (await notes.attempt(() => Project.open(suite.benchmarks, suite.project)))
  if (suite?.config) notes.add('config', relative(cwd, suite.config))
  const benchmarks = project?.benchmarks.length
    ? project.benchmarks
    : await findBenchmarks(revision, packageAround(revision, here))
  const commands = benchmarks.map(({ command, folder }) => placed([command].flat().join(' '), folder))
  notes.add('benchmarks', ...(commands.length > 0 ? commands : ['none found: give a command after "--"']))

  const needs = await needsOf(repository, benchmarks, revision)
  needs.paths.push(here)
  const folder = (suite && pathInside(root, realpathSync(suite.project.cwd))) ?? here
  const steps = await planSteps(repository, revision, folder, needs, suite?.project ?? {})
  const homes = await homesOf(revision, needs.paths)
  notes.add('libraries', ...(await librariesIn(revision, homes)))
  const cache = await notes.attempt(openCache)
  for (const home of cache ? steps.managed : []) {
    const manager = await notes.attempt(() => describeManager(root, home))
    if (manager) notes.add('package manager', placed(manager, home.folder))
    await notes.attempt(() => checkLock(revision, home, steps.install))
  }
  await notes.attempt(() => checkTarballs(revision))
  const [install, build] = [steps.install, steps.build].map((list) =>
    list.map((step) => placed(step.command, step.folder)),
  )
  notes.add('install', ...steps.packages.map((path) => `a copy of your ${path}`), ...install)
  notes.add('build', ...build)
  await inspectContent(repository, revision, notes)
  if (cache) notes.add('checkouts', cache)
}

function placed(text: string, folder: string): string {
  return folder ? `${text} (in ${folder})` : text
}

async function configuredSuite(cwd: string): Promise<Suite | undefined> {
  if (!findConfig(cwd)) return undefined
  const suite = await loadSuite({ cwd }).catch(async (error: unknown) => {
    if ((error as HotdiffError).code !== 'no-command') throw error
    // The config file has only settings and no benchmarks, so check them with a placeholder command.
    const settings = await loadSuite({ cwd, command: 'any' })
    settings.benchmarks.forEach(checkBenchmark)
    return { ...settings, benchmarks: [] }
  })
  suite.benchmarks.forEach(checkBenchmark)
  return suite
}

/** Reports submodules and Git LFS, whose files a plain checkout does not contain. */
async function inspectContent({ root }: Repository, revision: Revision, notes: Notes): Promise<void> {
  const submodules = [...revision.committed].filter(([, { mode }]) => mode === SUBMODULE_MODE)
  const state = (path: string): string =>
    existsSync(join(root, path, '.git')) ? path : `${path}: not initialised, so it is empty on both sides`
  notes.add('submodules', ...submodules.map(([path]) => state(path)))
  if (!(await usesLfs(root, revision.commit))) return
  const version = await askGit(root, ['lfs', 'version'])
  notes.add('Git LFS', version?.split(' ')[0] ?? 'used, but git-lfs is not installed to fetch its files')
}
