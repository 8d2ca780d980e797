// Checks out, installs and builds revisions in the cache, and reuses as much of an earlier checkout as it
// can.
import { createHash } from 'node:crypto'
import { closeSync, existsSync, openSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'
import type { Unmet } from '../model/trace.js'
import { launch, runToEnd } from '../record/launch/launch.js'
import { copyInto, fingerprint, makeRoom } from './copy.js'
import { populate } from './git/populate.js'
import { environmentIn, relocate } from './relocate.js'
import { shortName, type Repository } from './git/repository.js'
import { ancestorsOf, type Revision } from './git/revision.js'
import { git } from './git/run.js'
import { restore, seal } from './seal.js'
import { claimSlots, type Slot, type SlotState } from './slots.js'
import { causeIn } from './packages/step-log.js'
import { affectsInstall } from './packages/managers.js'
import type { Step, Steps } from './packages/steps.js'
import { howToMend, mendTarballs } from './packages/tarballs.js'
import { provide } from './packages/tools.js'

export interface Plan {
  revision: Revision
  steps: Steps
}

/** A revision that is installed and built in a folder. No other run uses the folder until `release`. */
export interface Checkout {
  revision: Revision
  tree: string
  /** A hash that is equal for two checkouts with the same files, packages and build. */
  key: string
  /** Set under `--no-install` if this revision asks for other packages than the newest one does. */
  unmet?: Unmet
  /** The Git LFS files whose content is not available. */
  pointers: string[]
  /** The environment for a command in `folder`. A variable whose value is undefined must be unset. */
  environment(folder: string): NodeJS.ProcessEnv
  release(): void
}

export interface CheckoutOptions {
  /** Called with a description of each slow step that comes before measuring, such as an install. */
  onStep?: (message: string) => void
  signal?: AbortSignal
}

export async function checkOutAll(
  repository: Repository,
  plans: Plan[],
  options: CheckoutOptions,
): Promise<Checkout[]> {
  const wanted = await Promise.all(plans.map((plan) => keysOf(repository, plan)))
  let slots: Slot[] = []
  const checkouts: Checkout[] = []
  try {
    slots = claimSlots(wanted)
    for (const [index, slot] of slots.entries())
      checkouts.push(await prepare(repository, plans[index], wanted[index], slot, options))
  } catch (error) {
    for (const slot of slots) slot.release()
    if (options.signal?.aborted || !/^E[A-Z]+$/.test(codeOf(error) ?? '')) throw error
    throw new HotdiffError(
      'checkout-failed',
      `Cannot make a checkout: ${messageOf(error)}. Fix that, or set HOTDIFF_CACHE_DIR to another folder.`,
      { cause: error },
    )
  }
  return checkouts
}

export function describe({ label, commit }: Revision): string {
  return commit.startsWith(label) || label === 'working tree' ? label : `${label} (${shortName(commit)})`
}

/** The cache keys of a plan. `installed` covers the inputs of the install, and `ready` those of the build too. */
async function keysOf({ root }: Repository, { revision, steps }: Plan): Promise<Required<SlotState>> {
  const hash = createHash('sha256')
  const { modules, pnp } = process.versions
  hash.update(JSON.stringify([root, modules, pnp, process.arch, steps.install, steps.links]))
  for (const path of steps.packages) fingerprint(hash, join(root, path))
  for (const path of revision.files().filter(affectsInstall).sort()) {
    const edited = revision.edits.has(path) ? await revision.read(path) : undefined
    hash.update(`${path}\0`).update(edited ?? revision.committed.get(path)?.id ?? '')
  }
  const installed = hash.copy().digest('hex')
  hash.update(JSON.stringify([revision.commit, steps.build]))
  for (const [path, edit] of revision.edits) {
    hash.update(`\0${path}\0`)
    if (edit && 'from' in edit) fingerprint(hash, edit.from)
    else if (edit) hash.update(edit.content)
  }
  const ready = hash.digest('hex')
  return { repository: root, installed: steps.copiesSource ? ready : installed, ready }
}

async function prepare(
  repository: Repository,
  { revision, steps }: Plan,
  wanted: Required<SlotState>,
  slot: Slot,
  { onStep, signal }: CheckoutOptions,
): Promise<Checkout> {
  signal?.throwIfAborted()
  const { root } = repository
  const { tree } = slot
  const tell = (message: string): void => onStep?.(`${describe(revision)}: ${message}`)
  const tools: { folder: string; bin: string }[] = []
  const checkout: Checkout = {
    revision,
    tree,
    key: wanted.ready,
    pointers: [],
    environment(folder) {
      // The manager of the package that the command runs in comes first.
      const rank = (tool: { folder: string }): number => ancestorsOf(folder).indexOf(tool.folder)
      const bins = tools.toSorted((a, b) => rank(b) - rank(a)).map(({ bin }) => bin)
      return environmentIn(root, tree, folder, bins)
    },
    release: () => slot.release(),
  }
  const findTools = async (): Promise<void> => {
    for (const { folder, manager } of steps.managed) {
      const place = { cwd: join(tree, folder), env: checkout.environment(folder), signal }
      const bin = await provide(manager, place, tell)
      if (bin) tools.push({ folder, bin })
    }
  }
  const run = async (list: Step[]): Promise<void> => {
    for (const step of list) {
      tell(step.folder ? `${step.command} (in ${step.folder})` : step.command)
      await runStep(repository, slot, checkout, step, signal)
    }
  }

  const found = verifiedState(slot, wanted, tell)
  if (found.ready === wanted.ready) {
    await slot.write(found)
    await findTools()
    return checkout
  }
  let hasPackages = found.installed === wanted.installed
  if (found.repository !== wanted.repository) slot.empty()
  // Clear the state first, so that a run that is killed here leaves no slot that claims to be complete.
  await slot.write({})
  try {
    checkout.pointers = await populate(repository, revision, tree, hasPackages)
  } catch (error) {
    // The user's git may have pruned objects that the cached checkout needs. Any other error will recur
    // below.
    tell(`checking out again from scratch, after this error: ${messageOf(error).split('\n').at(-1)}`)
    slot.empty()
    hasPackages = false
    checkout.pointers = await populate(repository, revision, tree, false)
  }
  const [damaged] = await mendTarballs(revision, tree)
  await findTools()

  let reusable = true
  if (!hasPackages) {
    if (steps.packages.length > 0) tell(`copying ${steps.packages.slice(0, 3).join(', ')}`)
    copyPackages(root, tree, steps)
    if (steps.install.length > 0) {
      // An install that writes outside node_modules, as a `prepare` script may, cannot serve other sources.
      const before = await uncommittedFiles(tree)
      const advice =
        damaged && `${damaged} is damaged there, as happens when git takes it for text. ${howToMend(damaged)}`
      await run(advice ? steps.install.map((step) => ({ ...step, advice })) : steps.install)
      reusable = before === (await uncommittedFiles(tree))
    }
  }
  const state = { repository: wanted.repository, installed: reusable ? wanted.installed : undefined }
  try {
    await run(steps.build)
  } finally {
    // The packages are worth keeping after a failed build too.
    await seal(slot)
    await slot.write(state)
  }
  // A checkout that lacks Git LFS content is not reused, because the content may be there by the next run.
  if (checkout.pointers.length === 0) await slot.write({ ...state, ready: wanted.ready })
  return checkout
}

/**
 * The part of a slot's state that is still true. A crash, a disk cleaner or a workload may have changed its
 * files.
 */
function verifiedState(slot: Slot, wanted: SlotState, tell: (message: string) => void): SlotState {
  const { repository, installed, ready } = slot.read()
  if (ready !== wanted.ready && installed !== wanted.installed) return { repository }
  const damage = restore(slot)
  if (!damage) return {}
  const [first] = [...damage.packages, ...damage.files]
  if (first === undefined) return { repository, installed, ready }
  if (ready === wanted.ready) tell(`repairing the cached checkout, in which ${first} has changed`)
  return { repository, installed: damage.packages.length === 0 ? installed : undefined }
}

function copyPackages(root: string, tree: string, { packages, links }: Steps): void {
  for (const path of packages) copyInto(root, tree, join(root, path), makeRoom(tree, path))
  for (const [path, target] of Object.entries(links)) {
    const link = makeRoom(tree, path)
    symlinkSync(relative(dirname(link), join(tree, target)), link, 'junction')
  }
}

/** Lists the files outside node_modules that differ from the commit. */
function uncommittedFiles(tree: string): Promise<string> {
  return git(tree, ['ls-files', '--others', '--modified', '--exclude=node_modules'])
}

const ADVICE = {
  install: 'Set another command with --install, or use your own node_modules with --no-install.',
  build: 'Set another command with --build, or skip it with --no-build.',
}

async function runStep(
  { root }: Repository,
  slot: Slot,
  { revision, environment }: Checkout,
  { kind, command, folder, env, advice = ADVICE[kind] }: Step,
  signal: AbortSignal | undefined,
): Promise<void> {
  const cwd = join(slot.tree, folder)
  const failure = (what: string): HotdiffError =>
    new HotdiffError(`${kind}-failed`, `The ${kind} step "${command}" failed at ${describe(revision)}${what}`)
  if (!existsSync(cwd)) throw failure(`: it has no folder ${folder}.`)
  const logPath = join(slot.path, `${kind}.log`)
  const log = openSync(logPath, 'w')
  try {
    // The launcher ends the step if hotdiff is killed.
    const running = await launch({
      command: relocate(command, root, slot.tree, folder),
      cwd,
      // husky's only effect would be to install git hooks.
      env: { ...environment(folder), ...env, HUSKY: '0' },
      stdio: ['ignore', log, log],
    })
    if (running.child.pid) slot.holdFor(running.child.pid)
    await runToEnd(running, signal)
    signal?.throwIfAborted()
    const { exitCode: code, signal: killedBy } = await running.outcome
    if (code === 0) return
    const cause = causeIn(readFileSync(logPath, 'utf8'))
    const output = cause && `\nFrom ${logPath}:\n${cause}`
    throw failure(` (${killedBy ?? `exit code ${code}`}). ${advice}${output}`)
  } finally {
    closeSync(log)
  }
}
