// Chooses between a baseline's numbers and running its code again.
import { relative } from 'node:path'
import { HotdiffError, type Warning } from '../../errors.js'
import type { ProjectOptions } from '../../checkout/project.js'
import { thisSide } from '../../agent/files.js'
import type { Baseline } from '../../store/baseline/file.js'
import { mayBeSlower } from '../../verdict/paired/sequential.js'
import type { Comparison } from '../../verdict/result.js'
import { isRecompiled } from '../../verdict/stored/recompiled.js'
import type { ReplayRequest } from '../replay/request.js'
import type { Changes, Codebase } from './code.js'
import { FREQUENCY } from './function-runs.js'
import type { BaselineOptions } from './options.js'
import type { RunSource } from './source.js'
import { checkStored, eventOf, notJudged, warn } from './stored-check.js'

export interface GateOptions extends BaselineOptions {
  /** Replay though nothing has changed, and throw rather than fall back on the stored numbers. */
  mustReplay?: boolean
  /** How to install and build a command's checkouts. */
  project?: ProjectOptions
}

/** The slow rest of a check, which no longer needs the test's own state. */
export type Replay = () => Promise<Comparison>

/**
 * A harmless edit can move a function by a few percent through the JIT, and a test cannot wait to rule out 3%.
 * Unless it sets a threshold, it fails from 5%, and passes as soon as 10% is ruled out.
 */
const FUNCTION_LIMITS = { threshold: 0.05, settleFor: 0.1 }

const NO_HASHES =
  'This baseline does not say which code it was made from. Store it again with --update (vitest: -u).'
const NO_GIT = 'The project is not in a git repository.'
const NO_RERUN =
  'hotdiff cannot run this test again by itself. It can under its vitest plugin, under node:test, in a script, and in a Jest test that is not concurrent and has hotdiff/jest or a timeout of 60 s.'
const FIXED_TIME =
  'The command times its own work or runs for a fixed time, so its total may not show a slowdown. Only running the old code can judge it.'

const RECOMPILED =
  'It ran slower, but its code has not changed: V8 inlined other functions than when the baseline was stored.'

export async function judgeChanges(
  baseline: Baseline,
  source: RunSource,
  codebase: Codebase,
  options: GateOptions,
): Promise<Comparison | Replay> {
  const { code, shape } = baseline
  const isFunction = source.identity === 'function'
  const stored = (): Promise<Comparison> => checkStored(baseline, source, options)
  if (options.mustReplay && !code) return replayCommit(baseline, source, codebase, options)
  const changes = code && (await codebase.changesSince(code, shape))
  // Outside git, a command may have changed in a file that no sample named.
  if (changes && !changes.code && (isFunction || code.tree) && !options.mustReplay) {
    if (changes.editedTests.length === 0)
      return unchanged(await checkStored(baseline, source, options, true), isFunction)
    if (options.replay !== false) return withEditedTest(await stored(), changes)
  }
  // One side of a pair must not start a pair of its own.
  if (options.replay === false || thisSide()) return withoutFalseComfort(await stored(), source)
  const obstacle = !code ? NO_HASHES : !codebase.inGit ? NO_GIT : !source.rerun ? NO_RERUN : undefined
  if (obstacle && options.mustReplay)
    throw new HotdiffError('no-replay', `Nothing can be replayed. ${obstacle}`)
  if (obstacle) return fallBack(await stored(), source, obstacle)

  // A function is measured now, while its test is set up. That also has it load what it loads late.
  const early = isFunction ? await checkStored(baseline, source, options, true) : undefined
  const request = requestOf(baseline, source, codebase, changes!, options)
  return async () => {
    let result: Comparison
    try {
      result = isFunction
        ? await (await import('../replay/apart.js')).replayApart(request)
        : await (await import('../replay/replay.js')).replay(request)
    } catch (error) {
      if (!(error instanceof HotdiffError) || options.mustReplay || options.signal?.aborted) throw error
      return fallBack(early ?? (await stored()), source, error.message)
    }
    if (isFunction) result.name = baseline.name
    if (changes!.editedTests.length > 0) result.warnings.push(bothSidesRan(changes!))
    const isOpen = result.verdict === 'inconclusive' && mayBeSlower(result, result.threshold)
    return isOpen && !options.mustReplay ? undecided(result, early ?? (await stored())) : result
  }
}

function requestOf(
  baseline: Baseline,
  source: RunSource,
  codebase: Codebase,
  { old, lock }: Changes,
  options: GateOptions,
): ReplayRequest {
  const { name, commit, dirty, shape } = baseline
  const code = baseline.code!
  const { threshold, confidence, suiteSize, sampler, frequency = FREQUENCY, steadyJit, signal } = options
  const limits = threshold === undefined ? FUNCTION_LIMITS : { threshold }
  const common = { name, root: codebase.root, event: eventOf(baseline) }
  const { project, env: _, ...ofCommand } = options
  return {
    top: codebase.top,
    baseline: codebase.baseline,
    commit,
    dirty,
    tree: code.tree,
    old,
    packages: lock ? code.packages : undefined,
    ...codebase.today(code, shape),
    rerun: source.rerun!,
    afresh: options.mustReplay,
    options:
      source.identity === 'function'
        ? { ...common, ...limits, confidence, suiteSize, sampler, frequency, steadyJit, signal }
        : { ...ofCommand, ...project, ...common },
  }
}

/** All that a baseline without hashes has is its commit. */
async function replayCommit(
  baseline: Baseline,
  { rerun }: RunSource,
  codebase: Codebase,
  options: GateOptions,
): Promise<Comparison> {
  const { name, commit, dirty } = baseline
  if (commit === undefined) {
    throw new HotdiffError(
      'no-commit',
      `The baseline ${relative('.', `${codebase.top}/${codebase.baseline}`)} was stored outside a git repository, so there is no commit to replay. Commit, then store it again with --update.`,
    )
  }
  const { replayBaseline } = await import('../replay/commit.js')
  const { command, cwd } = rerun!
  const event = eventOf(baseline) === 'alloc' ? 'alloc' : options.event
  return replayBaseline(commit, { ...options.project, ...options, command, cwd, name, dirty, event })
}

/** Neither a crowded machine, which leaves few samples, nor V8's whims may fail code that is known to be the same. */
function unchanged(stored: Comparison, inOneProcess: boolean): Comparison {
  const few = stored.warnings.find(({ code }) => code === 'too-few-samples')
  if (few) return notJudged(stored, few.code, few.message)
  const isWhim = inOneProcess && stored.verdict === 'slower' && isRecompiled(stored.profiles!, stored.ratio)
  return isWhim ? notJudged(stored, 'recompiled', RECOMPILED) : stored
}

/** The code is the baseline's own, so whatever differs is the test's doing. */
function withEditedTest(stored: Comparison, { editedTests }: Changes): Comparison {
  if (stored.verdict === 'same') return stored
  const reason = `Only the test has changed (${editedTests.join(', ')}), so the stored numbers no longer fit it. Store them again with --update (vitest: -u).`
  return notJudged(stored, 'test-changed', reason)
}

function bothSidesRan({ editedTests }: Changes): Warning {
  const message = `Both sides ran today's ${editedTests.join(', ')}, so the edits there were not judged.`
  return { code: 'test-changed', message }
}

async function fallBack(stored: Comparison, source: RunSource, reason: string): Promise<Comparison> {
  const result = await withoutFalseComfort(stored, source)
  const reach =
    result.verdict === 'same'
      ? `, which rule out only a slowdown of ${Math.max(1, Math.ceil(100 * (result.interval[1] - 1)))}% or more`
      : ''
  return warn(
    result,
    'not-replayed',
    `The old code was not run, so this rests on stored numbers${reach}. ${reason}`,
  )
}

/** A benchmark library runs for a fixed time, so its process costs the same however slow the code has become. */
async function withoutFalseComfort(stored: Comparison, source: RunSource): Promise<Comparison> {
  const isBlind = stored.verdict !== 'slower' && (await source.timesItself?.())
  return isBlind ? notJudged(stored, 'fixed-time', FIXED_TIME) : stored
}

/** A replay that leaves a slowdown open. The stored numbers may know better, unless the pairs contradict them. */
function undecided(replayed: Comparison, stored: Comparison): Comparison {
  const [, high] = replayed.interval
  const reach = replayed.notJudged ?? `A slowdown of up to ${Math.ceil(100 * (high - 1))}% is not ruled out.`
  const isSlower = stored.verdict === 'slower' && stored.interval[0] < high
  return warn(
    isSlower ? stored : replayed,
    'undecided-replay',
    `The replay of "${stored.name}" could not decide. ${reach}`,
  )
}
