import { resolve } from 'node:path'
import { HotdiffError, type Warning } from '../errors.js'
import { changedBenchmark, type Placed } from '../checkout/benchmark-files.js'
import { changeBetween } from '../checkout/change.js'
import { describe } from '../checkout/checkout.js'
import { setupWarnings, type Prepared, type Project } from '../checkout/project.js'
import { relocate } from '../checkout/relocate.js'
import { shortName } from '../checkout/git/repository.js'
import { homesOf } from '../checkout/packages/steps.js'
import { measureCommands, type Measured } from './session/commands.js'
import type { CompareOptions } from '../run/options.js'
import type { WorkloadSettings } from '../run/workload/settings.js'
import type { Workload } from '../run/workload/workload.js'

/** Runs one benchmark command in two checkouts, and adds the commits and any set-up warnings to the results. */
export async function measurePair(
  project: Project,
  benchmark: Placed,
  [base, head]: Prepared[],
  options: CompareOptions & WorkloadSettings,
): Promise<Measured> {
  for (const side of [base, head]) await project.checkBuilt(benchmark, side)
  const warnings = [
    ...sameCommit(base, head),
    ...(await setupWarnings(benchmark, base, head)),
    ...(await changedBenchmark(project.repository, benchmark, base.revision, head.revision)),
  ]
  const [before, after] = [base, head].map((side) => workloadIn(project, benchmark, side, options))
  let measured: Measured
  try {
    const name = options.name ?? [benchmark.command].flat().join(' ')
    measured = await measureCommands(
      { base: before, head: after },
      { ...options, name },
      await changeBetween(base, head, project.repository.root),
    )
  } catch (error) {
    if (!(error instanceof HotdiffError) || !['workload-failed', 'no-command'].includes(error.code))
      throw error
    const notes = warnings
      .filter(({ code }) => code === 'benchmark-added')
      .map(({ message }) => `\n${message}`)
    const advice = (await managerAdvice(benchmark, [base, head])) ?? (await project.missingAdvice(head))
    throw new HotdiffError(error.code, error.message + notes.join('') + advice, { cause: error })
  }
  for (const result of measured.results) {
    Object.assign(result.base, { label: base.revision.label, commit: base.revision.commit })
    Object.assign(result.head, { label: head.revision.label, commit: head.revision.commit })
    result.warnings.unshift(...warnings)
  }
  return measured
}

/** Explains a failure that comes from the command naming a package manager which one side does not use. */
async function managerAdvice({ command, folder }: Placed, sides: Prepared[]): Promise<string | undefined> {
  const [used] = /^(pnpm|yarn|bun)(?= )/.exec([command].flat().join(' ')) ?? []
  for (const { revision } of used ? sides : []) {
    const own = (await homesOf(revision, [folder])).at(-1)?.manager.name
    if (own && own !== used)
      return `\n${describe(revision)} uses ${own}, not ${used}. Start the script with "npm run" on both sides.`
  }
  return undefined
}

export function workloadIn(
  { repository: { root } }: Project,
  { command, folder }: Placed,
  { tree, revision, environment }: Prepared,
  { prepare, cleanup }: WorkloadSettings,
): Workload {
  const move = (text: string): string => relocate(text, root, tree, folder)
  return {
    command: typeof command === 'string' ? move(command) : command.map(move),
    prepare: prepare && move(prepare),
    cleanup: cleanup && move(cleanup),
    cwd: resolve(tree, folder),
    // File names are relative to the repository's root, so that files in sibling workspaces get names too.
    root: tree,
    env: environment(folder),
    label: describe(revision),
  }
}

function sameCommit({ revision: base }: Prepared, { revision: head }: Prepared): Warning[] {
  if (base.commit !== head.commit || [...head.edits.keys()].some((path) => !base.edits.has(path))) return []
  const message =
    `Both sides are the same commit, ${shortName(base.commit)}, and run the same files. ` +
    'To judge the last commit, name its parent: "hotdiff compare HEAD~1".'
  return [{ code: 'same-commit', message }]
}
