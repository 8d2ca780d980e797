import { HotdiffError } from '../../errors.js'
import { patternFault } from '../../verdict/pattern-fault.js'
import { joinMatches } from '../../plan/selection.js'
import type { EditedFunction, Results } from '../../verdict/result.js'
import { readResults } from './file.js'

interface Part extends Results {
  path: string
}

const MAX_LISTED = 20

/**
 * Joins results files. If they are shards, every shard of the suite must be there once, and have run to its
 * end.
 */
export async function mergeResultFiles(paths: readonly string[]): Promise<Results> {
  if (paths.length === 0) throw new HotdiffError('missing-shard', 'There are no results files to merge.')
  const parts: Part[] = []
  for (const path of paths) parts.push({ path, ...(await readResults(path)) })
  checkShards(parts)
  checkNames(parts)
  parts.sort((a, b) => (a.shard?.index ?? 0) - (b.shard?.index ?? 0))
  const merged: Results = { results: parts.flatMap(({ results }) => results) }
  for (const list of ['added', 'removed'] as const) {
    const names = new Set(parts.flatMap((part) => part[list] ?? []))
    if (names.size > 0) merged[list] = [...names]
  }
  const leftOut = parts.flatMap((part) => part.leftOut ?? [])
  if (leftOut.length > 0) merged.leftOut = leftOut
  const unmeasured = unmeasuredInAll(parts)
  if (unmeasured.length > 0) merged.unmeasured = unmeasured
  // The drifts of different runs cover different commits, so they cannot be merged.
  if (parts.length === 1 && parts[0].drift) merged.drift = parts[0].drift
  if (parts.some(({ interrupted }) => interrupted)) merged.interrupted = true
  const matches = joinMatches(parts.map((part) => part.matches))
  const fault = patternFault(
    merged.results.map(({ name }) => name),
    { leftOut, matches },
  )
  if (fault) throw fault
  return merged
}

/** The edited functions that no part ran. A shard that was given no benchmark is ignored. */
function unmeasuredInAll(parts: Part[]): EditedFunction[] {
  const keyOf = ({ symbol, file, line }: EditedFunction): string => JSON.stringify([symbol, file, line])
  const [first = [], ...others] = parts
    .filter(({ results, added, unmeasured }) => results.length > 0 || added || unmeasured)
    .map(({ unmeasured = [] }) => unmeasured)
  const sets = others.map((list) => new Set(list.map(keyOf)))
  return first.filter((edited) => sets.every((keys) => keys.has(keyOf(edited))))
}

function checkShards(parts: Part[]): void {
  const first = parts.find(({ shard }) => shard)
  if (!first?.shard) return
  const { count } = first.shard
  const paths = new Map<number, string>()
  for (const { path, shard, interrupted } of parts) {
    if (interrupted) {
      throw new HotdiffError(
        'interrupted-shard',
        `${path} is from a run that was interrupted, so a slowdown could go unseen. Run that shard again.`,
      )
    }
    if (shard?.count !== count || shard.index > count) {
      const kind = shard ? `shard ${shard.index}/${shard.count}` : 'not a shard'
      throw new HotdiffError(
        'mixed-shards',
        `${path} is ${kind}, which does not fit a suite of ${count} shards. Merge the files of one run.`,
      )
    }
    const other = paths.get(shard.index)
    if (other !== undefined) {
      const message = `Shard ${shard.index}/${count} was given twice, in ${other} and ${path}. Give each shard once.`
      throw new HotdiffError('doubled-shard', message)
    }
    paths.set(shard.index, path)
  }
  const missing: string[] = []
  for (let index = 1; index <= count && missing.length < MAX_LISTED; index++) {
    if (!paths.has(index)) missing.push(`${index}/${count}`)
  }
  if (missing.length === 0) return
  if (missing.length < count - paths.size) missing.push('and more')
  throw new HotdiffError(
    'missing-shard',
    `${missing.length === 1 ? `Shard ${missing[0]} is` : `Shards ${missing.join(', ')} are`} missing, so a slowdown could go unseen. ` +
      'Check that every job finished and that its results file is among those given.',
  )
}

/** Two verdicts under one name cannot be told apart in a report or a history. */
function checkNames(parts: Part[]): void {
  const owners = new Map<string, Part>()
  for (const part of parts) {
    for (const { name } of part.results) {
      const other = owners.get(name) ?? part
      if (other !== part) {
        throw new HotdiffError(
          'doubled-benchmark',
          `The benchmark "${name}" is in both ${other.path} and ${part.path}. Give each file once, and each benchmark its own name.`,
        )
      }
      owners.set(name, part)
    }
  }
}
