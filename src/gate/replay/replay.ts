// A replay: runs the code that a baseline was stored from beside the working tree, and compares them in pairs.
import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { HotdiffError, type Warning } from '../../errors.js'
import { changeBetween } from '../../checkout/change.js'
import type { Checkout } from '../../checkout/checkout.js'
import { cachePath, hashesOf } from '../../checkout/content.js'
import { keep, recall } from '../../checkout/kept.js'
import { relocate } from '../../checkout/relocate.js'
import { openRepository, pathInside, type Repository } from '../../checkout/git/repository.js'
import { Slot } from '../../checkout/slots.js'
import { treeHash, workingFiles } from '../../checkout/tree-hash.js'
import { measureCommands } from '../session/commands.js'
import type { Workload } from '../../run/workload/workload.js'
import { packageVersion } from '../../package.js'
import { withProfiles, type Comparison } from '../../verdict/result.js'
import { isOpen } from '../../verdict/stored/decide.js'
import { asOneResult } from '../worst.js'
import type { ReplayRequest } from './request.js'
import { prepareSides } from './sides.js'

const LOCK_POLL_MS = 100

/** A verdict with its profiles, which are not enumerable, in a form that can be serialized. */
export type Packed = [Comparison, Comparison['profiles']]

/** Throws a HotdiffError with the reason if the old code cannot be found or run. */
export async function replay(request: ReplayRequest): Promise<Comparison> {
  const repository = await openRepository(request.top)
  const key = await keyOf(repository, request)
  function cached(): Comparison | undefined {
    const packed = request.ignoreCache ? undefined : recall<Packed>('verdicts', key)
    return packed && withProfiles(...packed)
  }
  async function measured(): Promise<Comparison> {
    const result = await measureWithTest(repository, request)
    // An undecided result is not cached, since a later run may be less noisy.
    if (!isOpen(result)) await keep('verdicts', key, [result, result.profiles] satisfies Packed)
    return result
  }
  return cached() ?? withReplayLock(request.options.signal, async () => cached() ?? measured())
}

/** Runs today's test on both sides. If an edited test fails on the old code, each side runs its own version. */
async function measureWithTest(repository: Repository, request: ReplayRequest): Promise<Comparison> {
  if (request.editedTests.length === 0) return measureSides(repository, request, [])
  const edited = request.editedTests.join(', ')
  const testChanged = (message: string): Warning[] => [{ code: 'test-changed', message }]
  try {
    return await measureSides(
      repository,
      request,
      testChanged(`Both sides ran today's ${edited}, so the edits there were not judged.`),
    )
  } catch (error) {
    if (!(error instanceof HotdiffError) || request.options.signal?.aborted) throw error
    const own = testChanged(
      `Today's ${edited} does not run on the old code, so each side ran its own, and the edits there count too.`,
    )
    return measureSides(repository, { ...request, tests: [] }, own).catch((again: unknown) => {
      throw again instanceof HotdiffError ? error : again
    })
  }
}

async function measureSides(
  repository: Repository,
  request: ReplayRequest,
  notes: Warning[],
): Promise<Comparison> {
  const { benchmark } = request.rerun
  const { sides, warnings } = await prepareSides(repository, request)
  try {
    const [base, head] = sides.map((side) => workloadIn(side, request))
    const only = benchmark === undefined ? undefined : [benchmark]
    const change = await changeBetween(sides[0], sides[1], request.top)
    const settings = {
      ...request.options,
      only,
      timeOnly: only !== undefined,
      all: request.ignoreCache || request.options.all,
    }
    const measured = await measureCommands({ base, head }, settings, change).catch((error: unknown) => {
      if (!only || (error as HotdiffError).code !== 'nothing-to-compare') throw error
      throw new HotdiffError(
        'not-reached',
        'Run by itself, the test did not come to this function on both sides.',
      )
    })
    for (const result of measured.results) {
      Object.assign(result.base, { label: 'baseline' }, request.commit && { commit: request.commit })
      result.head.label = 'working tree'
      result.warnings.push(...warnings, ...notes)
      if (measured.isSplit && !only && result.name !== request.options.name)
        result.name = `${request.options.name} > ${result.name}`
    }
    return asOneResult(only ? { ...measured, added: [], removed: [] } : measured)
  } finally {
    for (const side of sides) side.release()
  }
}

function workloadIn(
  { tree, revision, environment }: Checkout,
  { top, rerun, options }: ReplayRequest,
): Workload {
  const folder = pathInside(top, rerun.cwd) ?? ''
  const move = (text: string): string => relocate(text, top, tree, folder)
  const given = Object.entries(rerun.env ?? {}).map(([name, value]) => [name, value && move(value)])
  return {
    command: typeof rerun.command === 'string' ? move(rerun.command) : rerun.command.map(move),
    cwd: join(tree, folder),
    root: join(tree, pathInside(top, options.root ?? rerun.cwd) ?? ''),
    env: { ...environment(folder), ...Object.fromEntries(given) },
    label: revision.label,
  }
}

/** The cache key of a verdict: a hash of everything that it depends on. */
async function keyOf(repository: Repository, request: ReplayRequest): Promise<string> {
  const { top, baseline, old, loaded } = request
  const tree = treeHash((await workingFiles(repository, baseline)).all)
  // These are hashed separately, because the tree's hash leaves out files that git ignores.
  const today = hashesOf(top, [...Object.keys(old), ...loaded])
  const facts = [packageVersion(), process.version, { ...request, ignoreCache: undefined }, today, tree]
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex').slice(0, 32)
}

/** Runs `work` under a lock, so that test workers share the checkouts and do not compete for cores. */
async function withReplayLock<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  const lock = new Slot(cachePath(), 'replaying')
  while (!lock.claim()) await sleep(LOCK_POLL_MS * (1 + Math.random()), undefined, { signal })
  try {
    return await work()
  } finally {
    lock.release()
  }
}
