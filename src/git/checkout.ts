import { createHash } from 'node:crypto'
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { codeOf, HotdiffError, messageOf } from '../errors.js'
import { launch, runToEnd } from '../record/launch.js'
import { copyInto, fingerprint, makeRoom } from './copy.js'
import { populate } from './populate.js'
import { environmentIn, relocate } from './relocate.js'
import { shortName, type Repository } from './repository.js'
import type { Revision } from './revision.js'
import { git } from './run.js'
import { claimSlots, type Slot, type SlotState } from './slots.js'
import { affectsInstall, type Step, type Steps } from './steps.js'

export interface Plan {
  revision: Revision
  steps: Steps
}

/** A revision, installed and built in a folder that is ours until `release`. */
export interface Checkout {
  revision: Revision
  tree: string
  release(): void
}

export interface CheckoutOptions {
  /** Told of each slow step before measuring, such as an install. */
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
  try {
    slots = claimSlots(wanted)
    for (const [index, slot] of slots.entries())
      await prepare(repository, plans[index], wanted[index], slot, options)
  } catch (error) {
    for (const slot of slots) slot.release()
    if (options.signal?.aborted || !/^E[A-Z]+$/.test(codeOf(error) ?? '')) throw error
    throw new HotdiffError(
      'checkout-failed',
      `Cannot make a checkout: ${messageOf(error)}. Fix that, or set HOTDIFF_CACHE_DIR to another folder.`,
      { cause: error },
    )
  }
  return slots.map((slot, index) => ({
    revision: plans[index].revision,
    tree: slot.tree,
    release: () => slot.release(),
  }))
}

export function describe({ label, commit }: Revision): string {
  return commit.startsWith(label) || label === 'working tree' ? label : `${label} (${shortName(commit)})`
}

async function keysOf({ root }: Repository, { revision, steps }: Plan): Promise<Required<SlotState>> {
  const hash = createHash('sha256')
  hash.update(JSON.stringify([root, process.versions.modules, process.arch, steps.install]))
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
  return { repository: root, installed, ready: hash.digest('hex') }
}

async function prepare(
  repository: Repository,
  { revision, steps }: Plan,
  wanted: Required<SlotState>,
  slot: Slot,
  { onStep, signal }: CheckoutOptions,
): Promise<void> {
  signal?.throwIfAborted()
  const found = existsSync(slot.tree) ? slot.read() : { usedAt: 0 }
  if (found.ready === wanted.ready) return slot.write(found)
  let hasPackages = found.installed === wanted.installed
  if (found.repository !== wanted.repository) slot.empty()
  // Until the files are all there, the slot promises nothing.
  await slot.write({})
  try {
    await populate(repository, revision, slot.tree, hasPackages)
  } catch {
    // The user's git may have pruned what the old checkout stood on. A real fault comes again.
    slot.empty()
    hasPackages = false
    await populate(repository, revision, slot.tree, false)
  }

  const run = async (kind: 'install' | 'build'): Promise<void> => {
    for (const step of steps[kind]) {
      onStep?.(`${describe(revision)}: ${step.command}`)
      await runStep(repository, slot, step, signal, kind, revision)
    }
  }
  let reusable = true
  if (!hasPackages) {
    if (steps.packages.length > 0) onStep?.(`${describe(revision)}: copying node_modules`)
    for (const path of steps.packages) {
      copyInto(repository.root, slot.tree, join(repository.root, path), makeRoom(slot.tree, path))
    }
    if (steps.install.length > 0) {
      // An install that writes outside node_modules, as a `prepare` script may, belongs to these sources.
      const before = await looseFiles(slot.tree)
      await run('install')
      reusable = before === (await looseFiles(slot.tree))
    }
  }
  const state = { repository: wanted.repository, installed: reusable ? wanted.installed : undefined }
  await slot.write(state)
  await run('build')
  await slot.write({ ...state, ready: wanted.ready })
}

function looseFiles(tree: string): Promise<string> {
  return git(tree, ['ls-files', '--others', '--modified', '--exclude=node_modules'])
}

const ADVICE = {
  install: 'Set another command with --install, or use your own node_modules with --no-install.',
  build: 'Set another command with --build, or skip it with --no-build.',
}

async function runStep(
  { root }: Repository,
  slot: Slot,
  { command, folder }: Step,
  signal: AbortSignal | undefined,
  kind: keyof typeof ADVICE,
  revision: Revision,
): Promise<void> {
  const cwd = join(slot.tree, folder)
  const failure = (what: string): HotdiffError =>
    new HotdiffError(`${kind}-failed`, `The ${kind} step "${command}" failed at ${describe(revision)}${what}`)
  if (!existsSync(cwd)) throw failure(`: it has no folder ${folder}.`)
  const logPath = join(slot.path, `${kind}.log`)
  const log = openSync(logPath, 'w')
  try {
    // Under the launcher, a step does not outlive hotdiff.
    const running = await launch({
      command: relocate(command, root, slot.tree),
      cwd,
      // husky's only effect would be to install git hooks.
      env: { ...environmentIn(root, slot.tree, folder), HUSKY: '0' },
      stdio: ['ignore', log, log],
    })
    if (running.child.pid) slot.holdFor(running.child.pid)
    await runToEnd(running, signal)
    signal?.throwIfAborted()
    const { exitCode: code, signal: killedBy } = await running.outcome
    if (code === 0) return
    const tail = readFileSync(logPath, 'utf8').trimEnd().split('\n').slice(-20).join('\n').slice(-4000)
    const output = tail && `\nThe end of ${logPath}:\n${tail}`
    throw failure(` (${killedBy ?? `exit code ${code}`}). ${ADVICE[kind]}${output}`)
  } finally {
    closeSync(log)
  }
}
