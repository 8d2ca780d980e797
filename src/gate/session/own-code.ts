// Checks from a side's trace that it ran the code of its own checkout, with its own packages.
import { isAbsolute } from 'node:path'
import { pathInside } from '../../checkout/git/repository.js'
import { HotdiffError } from '../../errors.js'
import type { Change, Trace, Unmet } from '../../model/trace.js'
import { unseenChild } from '../../plan/family.js'
import { isScaffolding, packageOf } from '../../profile/origin.js'
import type { Surveyed } from '../../run/readers/reader.js'
import { labelOf } from '../../run/workload/workload.js'

export function requireOwnCode(surveyed: Surveyed, change: Change): void {
  refuseStray(surveyed, change)
  const { unmet } = change
  if (!unmet || !mayUse(surveyed.trace, unmet)) return
  throw new HotdiffError(
    'shared-packages',
    `${unmet.file} asks for other packages on each side, but with --no-install both would run with your node_modules. Let each side install its own, or leave the packages out of the comparison with --copy ${unmet.file}.`,
  )
}

/** Whether the side may have used a package whose version differs. A harness or a loader does not count, as it is not measured. */
function mayUse(trace: Trace | undefined, { packages }: Unmet): boolean {
  if (!trace || unseenChild(trace)) return true
  const isUnmet = (path: string): boolean =>
    !isScaffolding({ dso: path }) &&
    packages.some((name) => packageOf(path)?.endsWith(`node_modules/${name}`))
  return trace.threads.some(
    (thread) =>
      thread.stretches.some(({ facts }) =>
        facts.some(({ kind, name }) => (kind === 'script' || kind === 'file') && isUnmet(name)),
      ) ||
      (thread.stretches.some(({ loaded }) => loaded.length > 0) && unseenChild(trace, thread)),
  )
}

/** Throws if the side used the working tree. Both sides would then run the same code, and any change would pass. */
function refuseStray({ trace, workload }: Surveyed, { home, files }: Change): void {
  const stretches = files.length > 0 ? (trace?.threads ?? []).flatMap((thread) => thread.stretches) : []
  const atHome = (name: string): string[] => {
    const path = isAbsolute(name) ? pathInside(home, name) : undefined
    return path === undefined || packageOf(path) ? [] : [path]
  }
  const [stray] = stretches.flatMap(({ loaded, facts }) => [
    ...loaded.flatMap(({ name }) => atHome(name)),
    ...facts
      .flatMap(({ kind, name }) => (kind === 'file' ? atHome(name) : []))
      .filter((path) => files.includes(path)),
  ])
  if (stray === undefined) return
  throw new HotdiffError(
    'outside-checkout',
    `"${labelOf(workload)}" used ${stray} of your working tree, not that of its own checkout, so both sides would run the same. Refer to it by a relative path.`,
  )
}
