import { resolve } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { DEEPEN, findCommit, openRepository, shortName } from '../../checkout/git/repository.js'
import type { Comparison } from '../../verdict/result.js'
import { compareCommits, type CommitOptions } from '../commits.js'

export interface ReplayOptions extends CommitOptions {
  /** The baseline was stored from an edited working tree. */
  dirty?: boolean
}

/** Runs the commit at which a baseline was stored beside the working tree. */
export async function replayBaseline(commit: string, options: ReplayOptions): Promise<Comparison> {
  const { root, shallow } = await openRepository(resolve(options.cwd ?? '.'))
  if (!(await findCommit(root, commit))) {
    const advice = shallow
      ? DEEPEN
      : 'Fetch it or, if it was rebased away, store the baseline again with --update.'
    throw new HotdiffError(
      'unknown-revision',
      `The baseline was stored at commit ${shortName(commit)}, which this repository lacks. ${advice}`,
    )
  }
  const result = await compareCommits(commit, undefined, options)
  result.base.label = 'baseline'
  if (options.dirty) {
    result.warnings.push({
      code: 'dirty-baseline',
      message: `The baseline was stored with uncommitted edits, which ${shortName(commit)} lacks. Commit, then store it again with --update.`,
    })
  }
  return result
}
