import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { HotdiffError } from '../errors.js'
import { replayBaseline, type ReplayOptions } from '../gate/replay.js'
import type { Comparison } from '../verdict/result.js'
import { readBaseline } from './file.js'
import { baselinePath } from './location.js'

/** A paired verdict against the commit at which the named baseline was stored. */
export async function replayStored(
  name: string,
  folder: string,
  options: ReplayOptions,
): Promise<Comparison> {
  const path = baselinePath(name, { folder })
  if (!existsSync(path)) {
    throw new HotdiffError(
      'no-baseline',
      `There is no baseline at ${relative('.', path)} to replay. Store one first, without --replay.`,
    )
  }
  const { commit, dirty, shape } = await readBaseline(path)
  if (commit === undefined) {
    throw new HotdiffError(
      'no-commit',
      `The baseline ${relative('.', path)} was stored outside a git repository, so there is no commit to replay. Commit, then store it again with --update.`,
    )
  }
  const event = options.event ?? (shape.event === 'alloc' ? 'alloc' : undefined)
  return replayBaseline(commit, { ...options, name, dirty, event })
}
