import { existsSync, realpathSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { HotdiffError, type Warning } from '../errors.js'
import type { Unmet } from '../model/trace.js'
import {
  borrowBenchmark,
  borrowData,
  isProgram,
  namedPaths,
  needsOf,
  type Placed,
} from './benchmark-files.js'
import { checkOutAll, describe, type Checkout, type CheckoutOptions, type Plan } from './checkout.js'
import { download } from './git/download.js'
import { openRepository, type Commit, type Repository } from './git/repository.js'
import { Revision } from './git/revision.js'
import { gitRecords } from './git/run.js'
import { unmetRequests } from './packages/requests.js'
import { planSteps, sharedHomes, type StepOptions } from './packages/steps.js'
import { resolveInside } from './relocate.js'

export interface ProjectOptions extends StepOptions, CheckoutOptions {
  /**
   * A folder in the repository. Commands run in the same folder of each checkout. Default: the working
   * directory.
   */
  cwd?: string
  /**
   * Files and folders that both sides take from the working tree, such as ignored data. They are relative to
   * `cwd`.
   */
  copy?: string[]
}

/** A checkout that can run the project's benchmarks. */
export interface Prepared extends Checkout, Plan {
  /** For each benchmark, the files, scripts and packages that the commit lacked and had to borrow. */
  borrowed: Map<Placed, string[]>
}

/** A repository, its benchmarks, and how to make any revision of it run them. */
export class Project {
  readonly repository: Repository
  readonly benchmarks: Placed[]
  readonly #options: ProjectOptions
  readonly #folder: string
  readonly #copied: string[]
  #workingTree?: Promise<Revision>

  static async open(
    commands: { command: string | string[]; cwd?: string }[],
    options: ProjectOptions,
  ): Promise<Project> {
    return new Project(await openRepository(resolve(options.cwd ?? '.')), commands, options)
  }

  private constructor(
    repository: Repository,
    commands: { command: string | string[]; cwd?: string }[],
    options: ProjectOptions,
  ) {
    const cwd = realpathSync(options.cwd ?? '.')
    const locate = (path: string, what: string): string => {
      const absolute = resolve(cwd, path)
      if (!existsSync(absolute)) throw new HotdiffError('bad-path', `${what} ${absolute} does not exist.`)
      const inside = resolveInside(repository.root, absolute)
      if (inside !== undefined) return inside
      throw new HotdiffError(
        'bad-path',
        `${what} ${absolute} is outside the repository at ${repository.root}.`,
      )
    }
    this.repository = repository
    this.#options = options
    this.#folder = locate('.', 'The folder')
    this.#copied = (options.copy ?? []).map((path) => locate(path, 'The path to copy'))
    if (this.#copied.some((path) => /^(\.git(\/|$)|$)/.test(path))) {
      throw new HotdiffError(
        'bad-path',
        'Copying the whole repository would make both sides equal. Name files in it.',
      )
    }
    this.benchmarks = commands.map(({ command, cwd: folder = '.' }) => {
      if (!command?.length)
        throw new HotdiffError('no-command', 'Give the command to measure, such as "node bench.js".')
      return { command, folder: locate(folder, "The benchmark's folder") }
    })
  }

  /**
   * Makes a checkout of each commit, where undefined means the working tree. A commit that lacks part of a
   * benchmark borrows it from `newest`, which defaults to the last one.
   */
  async prepare(commits: (Commit | undefined)[], newest?: Revision): Promise<Prepared[]> {
    const { repository, benchmarks } = this
    const workingTree = await (this.#workingTree ??= Revision.ofWorkingTree(repository))
    const { signal } = this.#options
    for (const commit of new Set(commits.map((each) => (each ?? workingTree).commit))) {
      await download(repository, commit, async () => ({ signal }))
    }
    const revisions = await Promise.all(
      commits.map(async (commit) => (commit ? Revision.of(repository, commit) : workingTree.clone())),
    )
    const donor = newest ?? revisions.at(-1)!
    for (const revision of revisions) {
      for (const path of this.#copied) revision.edits.set(path, { from: join(repository.root, path) })
    }
    const unmet = new Map<Revision, Unmet | undefined>()
    if (this.#options.install === false) {
      const homes = await sharedHomes(repository, donor, await needsOf(repository, benchmarks, donor))
      for (const revision of revisions)
        if (revision !== donor) unmet.set(revision, await unmetRequests([revision, donor], homes))
    }
    const loans = new Map<Revision, Prepared['borrowed']>()
    // Start with the newest, since it may borrow files from the working tree that the others then borrow from
    // it.
    for (const revision of revisions.toReversed()) {
      const borrowed = new Map<Placed, string[]>()
      for (const benchmark of benchmarks) {
        borrowed.set(benchmark, [
          ...(await borrowBenchmark(
            repository,
            benchmark,
            revision === donor ? workingTree : donor,
            revision,
            this.#copied,
          )),
          ...(await borrowData(repository, benchmark, workingTree, revision)),
        ])
      }
      loans.set(revision, borrowed)
    }
    const plans: Plan[] = []
    for (const revision of revisions) {
      const needs = await needsOf(repository, benchmarks, revision)
      const rivals = [...new Set([...revisions, donor])].filter((other) => other !== revision)
      plans.push({
        revision,
        steps: await planSteps(repository, revision, this.#folder, needs, this.#options, rivals),
      })
    }
    const checkouts = await checkOutAll(repository, plans, this.#options)
    return checkouts.map((checkout, index) => ({
      ...plans[index],
      ...checkout,
      unmet: unmet.get(checkout.revision),
      borrowed: loans.get(checkout.revision)!,
    }))
  }

  /** Throws if the command names a program that the user built in their own tree, and that the checkout lacks. */
  async checkBuilt(benchmark: Placed, { revision, tree }: Prepared): Promise<void> {
    for (const path of await namedPaths(this.repository, benchmark, revision)) {
      if (existsSync(join(tree, path)) || !isProgram(join(this.repository.root, path))) continue
      // A compound command may build it first.
      if (/&&|;|\b(npm|pnpm|yarn|bun)\b/.test([benchmark.command].flat().join(' '))) continue
      throw new HotdiffError(
        'not-built',
        `${path} is missing at ${describe(revision)}: git ignores it, and no step built it. ` +
          `Say how to build it with --build COMMAND. If it is the same for both sides, use --copy.`,
      )
    }
  }

  /**
   * Advice for a workload that failed. It lists the ignored paths that the user's tree has and the checkout
   * lacks.
   */
  async missingAdvice({ tree }: Prepared): Promise<string> {
    const flags = ['-z', '--others', '--ignored', '--exclude-standard', '--directory']
    const missing = (await gitRecords(this.repository.root, ['ls-files', ...flags])).filter(
      (path) => !existsSync(join(tree, path)),
    )
    if (missing.length === 0) return ''
    const list = missing.slice(0, 8).join(', ') + (missing.length > 8 ? ' and more' : '')
    return (
      `\nEach side runs in a checkout of its own, without these ignored paths: ${list}. ` +
      'If the command needs one, make it with --build COMMAND, or share it with --copy PATH.'
    )
  }
}

/** Warns of missing Git LFS content. Throws if only one side lacks it, as that would be measured as a change. */
function pointerWarnings(base: Prepared, head: Prepared): Warning[] {
  const advice = 'Install git-lfs, and check that "git lfs fetch origin COMMIT" works.'
  for (const [side, other] of [
    [base, head],
    [head, base],
  ]) {
    const path = side.pointers.find((file) => other.revision.mayHave(file) && !other.pointers.includes(file))
    if (!path) continue
    throw new HotdiffError(
      'missing-lfs',
      `The Git LFS file ${path} has no content at ${describe(side.revision)}. ${advice} Or give both sides yours with --copy.`,
    )
  }
  const paths = [...new Set([...base.pointers, ...head.pointers])]
  if (paths.length === 0) return []
  const list = paths.slice(0, 3).join(', ') + (paths.length > 3 ? ' and more' : '')
  return [
    {
      code: 'lfs-pointers',
      message: `Git LFS has no content for ${list}, so the sides ran with pointers. ${advice}`,
    },
  ]
}

/** Warnings about how the two sides were put together. */
export async function setupWarnings(benchmark: Placed, base: Prepared, head: Prepared): Promise<Warning[]> {
  const warnings = pointerWarnings(base, head)
  const shared = head.borrowed.get(benchmark)!
  const own = base.borrowed.get(benchmark)!.filter((name) => !shared.includes(name))
  if (own.length > 0) {
    const message = `${describe(base.revision)} lacks ${own.join(', ')}, so it ran with the newer side's.`
    warnings.push({ code: 'benchmark-added', message })
  }
  if (shared.length > 0) {
    const message = `${describe(head.revision)} has no ${shared.join(', ')} in git, so it ran with your newest version.`
    warnings.push({ code: 'file-copied', message })
  }
  const unmet = base.unmet ?? head.unmet
  if (unmet) {
    const message = `${unmet.file} asks for other packages on each side, but both ran with your node_modules. The command loaded none of them. If the build uses one, drop --no-install.`
    warnings.push({ code: 'shared-packages', message })
  }
  return warnings
}
