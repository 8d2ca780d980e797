// Puts together the two checkouts of a replay.
import { join, posix } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { borrowData, needsOf } from '../../checkout/benchmark-files.js'
import { checkOutAll, type Checkout, type Plan } from '../../checkout/checkout.js'
import { changedIn, contentHash, isFile, type Hashes } from '../../checkout/content.js'
import { ignoredPaths, linkPackages, linkPaths } from '../../checkout/packages/links.js'
import { OldCode, type Candidate } from '../../checkout/old-code.js'
import { DEEPEN, pathInside, type Repository } from '../../checkout/git/repository.js'
import { Revision } from '../../checkout/git/revision.js'
import { affectsInstall, planSteps } from '../../checkout/packages/steps.js'
import { treeHash } from '../../checkout/tree-hash.js'
import type { ReplayRequest } from './request.js'

const NAMES_SHOWN = 3

interface Circumstances {
  repository: Repository
  request: ReplayRequest
  oldCode: OldCode
  today: Revision
  ignored: string[]
}

const isUnder = (folder: string, path: string): boolean => path === folder || path.startsWith(`${folder}/`)
const without = (hashes: Hashes, drop: (path: string) => boolean): Hashes =>
  Object.fromEntries(Object.entries(hashes).filter(([path]) => !drop(path)))

/** The old side and the new, ready to run. The old one has been checked against the baseline's hashes. */
export async function prepareSides(repository: Repository, request: ReplayRequest): Promise<Checkout[]> {
  const { root } = repository
  const { rerun, options } = request
  const today = await Revision.ofWorkingTree(repository)
  // Storing a baseline must not cost the next replay a new checkout.
  for (const path of today.edits.keys()) if (path.includes('__profiles__/')) today.edits.delete(path)
  const oldCode = new OldCode(repository, request.baseline, request.commit)
  const all = { repository, request, oldCode, today, ignored: await ignoredPaths(root) }
  const folder = pathInside(root, rerun.cwd) ?? ''
  const isTest = rerun.benchmark !== undefined
  await addIgnored(all, folder)

  const edited = isTest ? await withOldFiles(all) : undefined
  const base = edited ?? (await fromOldCommit(all))
  const plans: Plan[] = []
  for (const revision of [base, today]) {
    // A test has loaded the user's own build, and only the old side may need another.
    const build = isTest && (edited || revision === today) ? false : options.build
    const install = request.packages && revision === base ? options.install : false
    const project = pathInside(root, options.cwd ?? rerun.cwd) ?? folder
    plans.push({
      revision,
      steps: await planSteps(
        repository,
        revision,
        project,
        await needsOf(repository, [{ command: rerun.command, folder }], revision),
        { build, install },
      ),
    })
  }
  // Links cost nothing. But a build needs its packages first, and an installed side a like one beside it.
  const links = plans.every(({ steps }) => steps.build.length === 0) && !request.packages
  const linked = plans.map(({ steps }) => (links ? steps.packages.splice(0) : []))
  const sides = await checkOutAll(repository, plans, options)
  try {
    for (const [index, { tree }] of sides.entries()) {
      if (links) linkPackages(root, tree, linked[index])
      if (isTest) linkPaths(root, tree, all.ignored)
    }
    const wrong = changedIn(sides[0].tree, request.old)
    if (wrong.length > 0) throw notFound(repository, wrong)
    return sides
  } catch (error) {
    for (const side of sides) side.release()
    throw error
  }
}

/** Gives the working tree's checkout the ignored files that it cannot do without, or share with the other side. */
async function addIgnored(
  { repository, request, today, ignored }: Circumstances,
  folder: string,
): Promise<void> {
  const { old, loaded, tests, rerun, options } = request
  const used = [...Object.keys(old), ...loaded, ...tests]
  // A command's files are not all known. With its whole build folder, the old side could run new code unseen.
  const paths =
    rerun.benchmark === undefined
      ? used.filter(
          (path) => ignored.some((each) => isUnder(each, path)) && isFile(join(repository.root, path)),
        )
      : ignored.filter((each) => used.some((path) => isUnder(each, path)))
  const copied = (options.copy ?? []).flatMap((path) => pathInside(repository.root, path) ?? [])
  for (const path of [...paths, ...copied]) today.edits.set(path, { from: join(repository.root, path) })
  await borrowData(repository, { command: rerun.command, folder }, today, today)
}

/** The working tree with the changed files put back. Undefined if some must be built from an old commit. */
async function withOldFiles({
  repository,
  request,
  oldCode,
  today,
  ignored,
}: Circumstances): Promise<Revision | undefined> {
  const wanted = { ...request.old, ...request.packages }
  const changed = new Set(changedIn(repository.root, wanted))
  const files = await oldCode.files(without(wanted, (path) => !changed.has(path)))
  const missing = [...changed].filter((path) => !files.has(path))
  if (missing.some((path) => !ignored.some((each) => isUnder(each, path))))
    throw notFound(repository, missing)
  if (missing.length > 0) return undefined

  const base = Object.assign(today.clone(), { label: 'baseline' })
  const near: Revision[] = []
  for await (const { revision } of oldCode.commits(false)) near.push(revision)
  // Today's test may import code that has moved. The old side must not run the new file in its place.
  for (const path of request.loaded.filter((each) => !(each in wanted) && !request.tests.includes(each))) {
    base.edits.set(path, (await near[0]?.lend(path)) ?? null)
  }
  for (const revision of request.packages ? near : []) {
    if (!(await holds(revision, request.packages!))) continue
    // A workspace's other manifests must agree with the old lock file.
    for (const path of new Set([...today.files(), ...revision.files()].filter(affectsInstall)))
      base.edits.set(path, await revision.lend(path))
    break
  }
  for (const [path, content] of files) base.edits.set(path, { content })
  return base
}

/** An old commit, with the edits that the baseline saw on top of it and today's tests. */
async function fromOldCommit(all: Circumstances): Promise<Revision> {
  const { repository, request, oldCode, today, ignored } = all
  const isIgnored = (path: string): boolean => ignored.some((each) => isUnder(each, path))
  const wanted = { ...request.old, ...request.packages }
  const tracked = without(wanted, isIgnored)
  const base = await localRevision(all, await oldCommit(all, tracked))
  const differing: Hashes = {}
  for (const [path, hash] of Object.entries(wanted)) {
    if (!(await holds(base, { [path]: hash }))) differing[path] = hash
  }
  const changed = new Set(changedIn(repository.root, differing))
  for (const [path, edit] of today.edits) {
    const isBuilt = Object.keys(differing).some((each) => isUnder(path, each))
    if (isIgnored(path) && !isBuilt) base.edits.set(path, edit)
  }
  for (const path of [...request.tests, ...Object.keys(differing).filter((each) => !changed.has(each))])
    base.edits.set(path, { from: join(repository.root, path) })
  for (const [path, content] of await oldCode.files(without(differing, (each) => !changed.has(each))))
    base.edits.set(path, { content, executable: isIgnored(path) })
  return base
}

/** The very tree; else the commit under the edits of the time; else one that has, or can be given, each recorded file. */
async function oldCommit(
  { repository, request, oldCode }: Circumstances,
  tracked: Hashes,
): Promise<Candidate> {
  const candidates: Candidate[] = []
  for await (const candidate of oldCode.commits(true)) {
    const { revision } = candidate
    if ((await treeHash(revision, repository.root, posix.dirname(request.baseline))) === request.tree)
      return candidate
    candidates.push(candidate)
    if (revision.commit === request.commit && request.tree && (await canRestore(revision))) return candidate
  }
  // Without a hash of the tree, a commit made with the baseline is likelier to build its files than the one before.
  const isFirst = ({ revision }: Candidate): number =>
    Number(request.dirty && revision.commit === request.commit)
  for (const candidate of candidates.toSorted((a, b) => isFirst(a) - isFirst(b))) {
    if (await holds(candidate.revision, tracked)) return candidate
  }
  // After a rebase or a squash, the commit with the baseline also has what had changed upstream.
  for (const candidate of candidates) if (await canRestore(candidate.revision)) return candidate
  throw notFound(repository, changedIn(repository.root, request.old))

  async function canRestore(revision: Revision): Promise<boolean> {
    const needed: Hashes = {}
    for (const path of changedIn(repository.root, tracked)) {
      if (!(await holds(revision, { [path]: tracked[path] }))) needed[path] = tracked[path]
    }
    return (await oldCode.files(needed)).size === Object.keys(needed).length
  }
}

/** A checkout can only stand on the user's own commits, so a fetched one becomes edits to HEAD. */
async function localRevision({ repository, today }: Circumstances, found: Candidate): Promise<Revision> {
  if (found.repository === repository) return found.revision.clone()
  const local = await Revision.of(repository, { label: 'baseline', commit: today.commit })
  const [here, there] = [local.committed, found.revision.committed]
  for (const path of new Set([...here.keys(), ...there.keys()])) {
    if (here.get(path)?.id !== there.get(path)?.id) local.edits.set(path, await found.revision.lend(path))
  }
  return local
}

async function holds(revision: Revision, hashes: Hashes): Promise<boolean> {
  for (const [path, hash] of Object.entries(hashes)) {
    if (!revision.edits.has(path) && revision.committed.get(path)?.id.startsWith(hash)) continue
    const content = await revision.read(path)
    if (!content || contentHash(content) !== hash) return false
  }
  return true
}

function notFound({ shallow }: Repository, paths: string[]): HotdiffError {
  const more = paths.length > NAMES_SHOWN ? ` and ${paths.length - NAMES_SHOWN} more` : ''
  const what = paths.length > 0 ? `${paths.slice(0, NAMES_SHOWN).join(', ')}${more}` : 'the files'
  const advice = shallow ? DEEPEN : 'Store the baseline again, and commit it together with the code.'
  return new HotdiffError(
    'no-old-code',
    `Neither git nor the cache has ${what} as the baseline saw it. ${advice}`,
  )
}
