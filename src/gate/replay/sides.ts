// The two checkouts of a replay: the whole old tree with today's test, and the working tree.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { borrowData, needsOf } from '../../checkout/benchmark-files.js'
import { checkOutAll, type Checkout, type Plan } from '../../checkout/checkout.js'
import { changedIn, isFile, type Hashes } from '../../checkout/content.js'
import { copyInto, makeRoom } from '../../checkout/copy.js'
import { pathInside, type Repository } from '../../checkout/git/repository.js'
import { isPresent, Revision } from '../../checkout/git/revision.js'
import { ignoredPaths, linkPackages, linkPaths } from '../../checkout/packages/links.js'
import { differingRequest } from '../../checkout/packages/requests.js'
import { homesOf, planSteps, type StepOptions } from '../../checkout/packages/steps.js'
import type { Warning } from '../../errors.js'
import { OldTree } from './old-tree.js'
import type { ReplayRequest } from './request.js'

const isUnder = (folder: string, path: string): boolean => path === folder || path.startsWith(`${folder}/`)
const filterHashes = (hashes: Hashes, keep: (path: string) => boolean): Hashes =>
  Object.fromEntries(Object.entries(hashes).filter(([path]) => keep(path)))

/** Prepares the old and the new checkout. The old one is verified against the baseline's hashes. */
export async function prepareSides(
  repository: Repository,
  request: ReplayRequest,
): Promise<{ sides: Checkout[]; warnings: Warning[] }> {
  const { root } = repository
  const { rerun, options, tests } = request
  const isTest = rerun.benchmark !== undefined
  const folder = pathInside(root, rerun.cwd) ?? ''
  const today = await Revision.ofWorkingTree(repository)
  // Leave out edited baselines, so that storing one does not invalidate the cached checkout.
  for (const path of today.edits.keys()) if (path.includes('__profiles__/')) today.edits.delete(path)
  const ignored = await ignoredPaths(root)
  const isIgnored = (path: string): boolean => ignored.some((each) => isUnder(each, path))
  const fromToday = [...tests, ...(options.copy ?? []).flatMap((path) => pathInside(root, path) ?? [])]
  const recorded = filterHashes(request.old, (path) => !fromToday.some((each) => isUnder(each, path)))
  const made = filterHashes(recorded, isIgnored)

  const oldTree = new OldTree(repository, request, today)
  const base = await oldTree.revision({
    ...filterHashes(recorded, (path) => !isIgnored(path)),
    ...request.packages,
  })
  const plan = async (revision: Revision, steps: StepOptions): Promise<Plan> => {
    const needs = await needsOf(repository, [{ command: rerun.command, folder }], revision)
    const project = pathInside(root, options.cwd ?? rerun.cwd) ?? folder
    return { revision, steps: await planSteps(repository, revision, project, needs, steps, [today]) }
  }
  const lend = (revision: Revision, paths: string[]): void => {
    for (const path of paths) revision.edits.set(path, { from: join(root, path) })
  }
  for (const revision of [base, today]) {
    lend(revision, fromToday)
    await borrowData(repository, { command: rerun.command, folder }, today, revision)
  }
  const needsOwnPackages =
    request.packages !== undefined || (await asksForOtherPackages([base, today], folder))
  // A running test has already loaded the user's build, so only the old side may need building.
  const plans = [
    await plan(base, {
      build: isTest && Object.keys(made).length === 0 ? false : options.build,
      install: needsOwnPackages ? options.install : false,
    }),
    await plan(today, { build: isTest ? false : options.build, install: false }),
  ]
  const isBuilt = plans[0].steps.build.length > 0

  const used = [...Object.keys(request.old), ...request.loaded]
  // A test borrows whole ignored folders from the working tree. A command borrows only its known files, since with a
  // whole build folder the old side could run new code unnoticed.
  const lent = isTest
    ? ignored.filter((each) => used.some((path) => isUnder(each, path)))
    : used.filter((path) => isIgnored(path) && isFile(join(root, path)))
  lend(today, lent)
  // If the old side is built, it borrows only single ignored files, which may be inputs of the build. An ignored
  // folder is probably the build's output.
  lend(base, isBuilt ? lent.filter((path) => ignored.includes(path) && isFile(join(root, path))) : lent)
  if (!isBuilt) await oldTree.restore(base, made)

  // Linking to the user's packages is cheapest. It is not possible if a build needs the packages during the checkout,
  // or if the old side installs its own, since both sides must be laid out alike.
  const links = plans.every(({ steps }) => steps.build.length === 0) && !needsOwnPackages
  const linked = plans.map(({ steps }) => (links ? steps.packages.splice(0) : []))
  const sides = await checkOutAll(repository, plans, options)
  try {
    if (isBuilt) await completeBuild(root, sides[0].tree, lent, made, oldTree)
    for (const [index, { tree }] of sides.entries()) {
      if (links) linkPackages(root, tree, linked[index])
      if (isTest) linkPaths(root, tree, ignored)
    }
    const wrong = changedIn(sides[0].tree, recorded)
    if (wrong.length > 0) throw oldTree.notFound(wrong)
    return { sides, warnings: oldTree.warnings }
  } catch (error) {
    for (const side of sides) side.release()
    throw error
  }
}

/** Whether the manifests ask for different versions. Without a lock file, that is the only sign of an upgrade. */
async function asksForOtherPackages(sides: [Revision, Revision], folder: string): Promise<boolean> {
  for (const home of await homesOf(sides[1], [folder]))
    if (await differingRequest(sides, home.folder, { lenient: true })) return true
  return false
}

/** Adds the ignored files that the build did not produce, or produced with other content than the baseline recorded. */
async function completeBuild(
  root: string,
  tree: string,
  lent: string[],
  made: Hashes,
  oldTree: OldTree,
): Promise<void> {
  const copy = (path: string): void => copyInto(root, tree, join(root, path), makeRoom(tree, path))
  for (const path of lent) if (!isPresent(join(tree, path))) copy(path)
  const wrong = changedIn(tree, made)
  const changed = changedIn(root, made)
  for (const path of wrong) if (!changed.includes(path)) copy(path)
  const found = await oldTree.contents(
    filterHashes(made, (path) => wrong.includes(path) && changed.includes(path)),
  )
  for (const [path, content] of found) writeFileSync(makeRoom(tree, path), content, { mode: 0o777 })
}
