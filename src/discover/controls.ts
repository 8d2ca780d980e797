// Applies the user's settings for individual benchmarks to a catalogue.
import { EXCLUDED } from '../verdict/result.js'
import type { Catalogue, Findings } from './catalogue.js'

type Found = Pick<Catalogue, 'cases' | 'added' | 'removed' | 'leftOut' | 'matches'>

/**
 * Lists the excluded names, which never became cases, as left out. Gives the other cases their own thresholds and
 * gates.
 */
export function applyControls(
  { selection, names }: Pick<Findings, 'selection' | 'names'>,
  found: Found,
): void {
  const known = new Set([
    ...names,
    ...found.added,
    ...found.removed,
    ...found.leftOut.map(({ name }) => name),
  ])
  found.matches = selection.matchesAmong([...known])
  for (const each of found.cases) {
    each.threshold = selection.sizeFor(each.id, 'thresholds')
    each.accepted = selection.sizeFor(each.id, 'accept')
    each.isReportOnly = selection.isReportOnly(each.id)
  }
  found.added = found.added.filter((name) => selection.wants(name))
  found.removed = found.removed.filter((name) => selection.wants(name))
  found.leftOut = found.leftOut.filter(({ name }) => selection.wants(name))
  for (const name of known)
    if (!selection.wants(name))
      found.leftOut.push({ name, reason: EXCLUDED, message: 'Excluded, or not included.' })
}
