// Chooses how to judge against a baseline: by its stored numbers, or by a replay, which runs the baseline's code
// again beside today's.
import { HotdiffError, type Warning } from '../../errors.js'
import type { ProjectOptions } from '../../checkout/project.js'
import { thisSide } from '../../agent/files.js'
import type { Baseline } from '../../store/baseline/file.js'
import type { Comparison } from '../../verdict/result.js'
import { decide, isOpen, type Findings, type Look } from '../../verdict/stored/decide.js'
import type { ReplayRequest } from '../replay/request.js'
import type { Changes, Codebase } from './code.js'
import { FREQUENCY } from './function-runs.js'
import { isCi, type BaselineOptions } from './options.js'
import type { RunSource } from './source.js'
import { eventOf, lookAtStored } from './stored-check.js'

export interface GateOptions extends BaselineOptions {
  /** Replay even if nothing has changed, and throw instead of falling back on the stored numbers. */
  mustReplay?: boolean
  /** How to install and build a command's checkouts. */
  project?: ProjectOptions
}

/** The slow remainder of a check. It does not need the test's state, so it can run after the test has ended. */
export type Replay = () => Promise<Comparison>

const NO_HASHES =
  'This baseline does not say which code it was made from. Store it again with --update (vitest: -u).'
const NO_COMMIT =
  'The baseline was stored outside a git repository, so there is no commit to replay. Commit, then store it again with --update.'
const NO_GIT = 'The project is not in a git repository.'
const NO_RERUN =
  'hotdiff cannot run this test again by itself. It can under its vitest plugin, under node:test, in a script, and in a Jest test that is not concurrent and has hotdiff/jest or a timeout of 60 s.'

/** Finds out what has changed, measures accordingly, and passes the findings to `decide`. */
export async function judgeChanges(
  baseline: Baseline,
  source: RunSource,
  codebase: Codebase,
  options: GateOptions,
): Promise<Comparison | Replay> {
  const { mustReplay } = options
  // A baseline in an older format has no file hashes, only a commit.
  const code = baseline.code ?? (mustReplay ? { sources: {} } : undefined)
  const oneProcess = source.identity === 'function'
  if (mustReplay && !baseline.code && !baseline.commit) throw new HotdiffError('no-commit', NO_COMMIT)
  const changes = code && (await codebase.changesSince(code, baseline.shape))
  // All the code that a function loaded is known. A command may depend on a file that no sample named.
  const isKnownCode = changes !== undefined && !changes.loaded && (oneProcess || changes.elsewhere === false)
  const isSameCode = isKnownCode && changes.editedTests.length === 0
  const onlyEdited = isKnownCode && options.replay !== false ? changes.editedTests : []
  const known: Findings = { oneProcess, isSameCode, onlyEdited, warnings: codebase.warnings }
  const byNumbers = async (notReplayed?: string, taken?: Look): Promise<Comparison> => {
    const look = taken ?? (await lookAtStored(baseline, source, options, isSameCode))
    const timesItself = !isSameCode && look.numbers.verdict !== 'slower' && (await source.timesItself?.())
    return decide({ ...known, look, notReplayed, timesItself })
  }

  if (isKnownCode && !changes.elsewhere && !mustReplay) return byNumbers()
  // A process that is one side of a comparison must not start another comparison.
  if (options.replay === false || thisSide()) return byNumbers()
  const obstacle = !code ? NO_HASHES : !codebase.inGit ? NO_GIT : !source.rerun ? NO_RERUN : undefined
  if (obstacle && mustReplay) throw new HotdiffError('no-replay', `Nothing can be replayed. ${obstacle}`)
  if (obstacle) return byNumbers(obstacle)

  // Measure a function now, while its test's set-up is still in place. This also triggers its lazy imports.
  const early = oneProcess ? await lookAtStored(baseline, source, options, true) : undefined
  const request = requestOf(baseline, source, codebase, changes!, options)
  return async () => {
    let replayed: Comparison
    try {
      replayed = oneProcess
        ? Object.assign(await (await import('../replay/apart.js')).replayApart(request), {
            name: baseline.name,
          })
        : await (await import('../replay/replay.js')).replay(request)
    } catch (error) {
      if (!(error instanceof HotdiffError) || mustReplay || options.signal?.aborted) throw error
      if (!(options.ci ?? isCi())) return byNumbers(error.message, early)
      throw new HotdiffError(
        'no-replay',
        `The old code of "${baseline.name}" could not be run, and under CI stored numbers stand in for it only if the replay is turned off. ${error.message}`,
        { cause: error },
      )
    }
    const wantsLook = isOpen(replayed) && !mustReplay
    const look = wantsLook ? (early ?? (await lookAtStored(baseline, source, options))) : undefined
    return decide({ ...known, replayed, look, warnings: [...codebase.warnings, ...programEdited(changes!)] })
  }
}

function requestOf(
  baseline: Baseline,
  source: RunSource,
  codebase: Codebase,
  { lock, tests, editedTests }: Changes,
  options: GateOptions,
): ReplayRequest {
  const { name, commit, dirty, code } = baseline
  const {
    threshold,
    warmup,
    confidence,
    suiteSize,
    sampler,
    frequency = FREQUENCY,
    steadyJit,
    signal,
  } = options
  const common = { name, root: codebase.root, event: eventOf(baseline) }
  const { project, env: _, ...ofCommand } = options
  return {
    top: codebase.top,
    baseline: codebase.baseline,
    commit,
    dirty,
    edits: code?.edits,
    old: code?.sources ?? {},
    packages: !code ? {} : lock ? code.packages : undefined,
    loaded: codebase.loaded(),
    tests,
    editedTests,
    rerun: source.rerun!,
    ignoreCache: options.mustReplay,
    options:
      source.identity === 'function'
        ? { ...common, threshold, warmup, confidence, suiteSize, sampler, frequency, steadyJit, signal }
        : { ...ofCommand, ...project, ...common },
  }
}

function programEdited({ editedProgram }: Changes): Warning[] {
  const message = `The command names ${editedProgram.join(', ')}, which has changed. If it is meant to do other work now, store the baseline again with --update.`
  return editedProgram.length > 0 ? [{ code: 'benchmark-changed', message }] : []
}
