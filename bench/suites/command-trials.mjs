// Trials on two commands of fixed work, each of which takes about a third of a second.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { functionAt, libraryOf } from '../support/functions.mjs'
import { command } from '../support/programs.mjs'
import { writeProject } from '../support/project.mjs'
import { compare } from './cli.mjs'

/** The place of a function in the list, and its calls: strings, maps, JSON, arithmetic and allocation. */
const WORK = [
  [20, 14_000],
  [22, 14_000],
  [24, 2500],
  [25, 30_000],
  [27, 20_000],
]

export const twoCommands =
  ({ share, twice, flags = [], withoutLibrary }) =>
  (trial) => {
    const [place, calls] = WORK[trial.index % WORK.length]
    const only = functionAt(place)
    const cwd = writeProject(join(trial.folder, 'project'), {
      'library.mjs': libraryOf([only]),
      'base.mjs': command(only, 'library.mjs', { calls, twice }),
      'head.mjs': command(only, 'library.mjs', { calls, twice, share }),
    })
    const empty = join(trial.folder, 'empty')
    mkdirSync(empty)
    const env = withoutLibrary ? { HOTDIFF_NATIVE_DIR: empty } : {}
    return async () => {
      const args = ['--base-cmd', 'node base.mjs', '--head-cmd', 'node head.mjs', ...flags]
      const { results } = await compare(args, { ...trial, cwd, env })
      const [{ verdict, ratio, pairs, method, base }] = results
      return { work: only.name, verdict, ratio, pairs, method, runSeconds: base.cost / 1e9 }
    }
  }
