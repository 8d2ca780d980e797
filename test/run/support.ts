import { dirname } from 'node:path'
import { measureCommands } from '../../src/gate/session/commands.js'

/** The threshold is far from both no change and twenty times, so that noise cannot cross it. */
export const FAR = { threshold: 3, confidence: 0.9, budget: 100_000 }

/** Judges the time of one command in both folders, as on a developer's machine. */
export async function judge(
  sides: { base: string; head: string },
  command: string,
  options = {},
  node = process.execPath,
) {
  const unset = Object.keys(process.env).filter((name) => /^(CI$|GITHUB_|VITEST|NODE_ENV|npm_)/.test(name))
  const side = (cwd: string) => ({
    command,
    cwd,
    env: {
      ...Object.fromEntries(unset.map((name) => [name, undefined])),
      PATH: `${dirname(node)}:${cwd}/node_modules/.bin:${process.env.PATH}`,
    },
  })
  const measured = await measureCommands(
    { base: side(sides.base), head: side(sides.head) },
    { ...FAR, timeOnly: true, ...options },
  )
  const byName = Object.fromEntries(measured.results.map((result) => [result.name, result]))
  const verdicts = Object.fromEntries(measured.results.map(({ name, verdict }) => [name, verdict]))
  return { ...measured, byName, verdicts, errors: measured.failures.map(({ message }) => message) }
}

/**
 * One round of pairs, for a test of what is found and timed. It takes a fraction of the runs of a verdict.
 * `sizes` says which benchmarks grew past the threshold.
 */
export async function glance(...[sides, command, options, node]: Parameters<typeof judge>) {
  const judged = await judge(sides, command, { budget: 1, jobs: 1, timeOnly: false, ...options }, node)
  const size = ({ ratio }) =>
    ratio > 1 + FAR.threshold ? 'grew' : ratio > 1 / (1 + FAR.threshold) ? 'level' : 'fell'
  return { ...judged, sizes: Object.fromEntries(judged.results.map((result) => [result.name, size(result)])) }
}

export const codes = ({ warnings }) => warnings.map(({ code }) => code)
