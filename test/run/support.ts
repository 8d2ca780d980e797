import { dirname } from 'node:path'
import { onTestFinished } from 'vitest'
import { findCases } from '../../src/discover/find.js'
import { measureCommands } from '../../src/gate/session/commands.js'
import { report } from '../../src/index.js'
import type { Case, Probes, Reading } from '../../src/model/case.js'
import { onBoth, type Pair } from '../../src/model/pair.js'
import type { Profile } from '../../src/profile/model.js'
import { survey } from '../../src/run/survey.js'

/** The threshold is far from both no change and twenty times, so that noise cannot cross it. */
export const FAR = { threshold: 3, confidence: 0.9, budget: 100_000 }

/** Milliseconds. Waiting for a steady cost can take two seconds, and a twentyfold change shows without it. */
export const SHORT_WARM_UP = 10

/** The command in both folders, with the environment of a developer's machine. */
function workloadsOf(sides: Pair<string>, command: string, node: string) {
  const unset = Object.keys(process.env).filter((name) => /^(CI$|GITHUB_|VITEST|NODE_ENV|npm_)/.test(name))
  return onBoth((side) => ({
    command,
    cwd: sides[side],
    env: {
      ...Object.fromEntries(unset.map((name) => [name, undefined])),
      PATH: `${dirname(node)}:${sides[side]}/node_modules/.bin:${process.env.PATH}`,
    },
  }))
}

/** A whole comparison of the time of one command in both folders, with verdicts and suspects. */
export async function judge(sides: Pair<string>, command: string, options = {}, node = process.execPath) {
  const measured = await measureCommands(workloadsOf(sides, command, node), {
    ...FAR,
    timeOnly: true,
    ...options,
  })
  const byName = Object.fromEntries(measured.results.map((result) => [result.name, result]))
  const verdicts = Object.fromEntries(measured.results.map(({ name, verdict }) => [name, verdict]))
  return { ...measured, byName, verdicts, errors: measured.failures.map(({ message }) => message) }
}

/**
 * A comparison that stops after one pair, for tests of which benchmarks are found and which code is timed.
 * `sizes` says which benchmarks grew past the threshold.
 */
export async function glance(...[sides, command, options, node]: Parameters<typeof judge>) {
  const judged = await judge(sides, command, { budget: 1, jobs: 1, warmup: SHORT_WARM_UP, ...options }, node)
  return {
    ...judged,
    sizes: Object.fromEntries(judged.results.map(({ name, ratio }) => [name, sizeOf(ratio)])),
  }
}

/** Runs each side once and lists its cases, without measuring them. */
export async function discover(
  ...[sides, command, given, node = process.execPath]: Parameters<typeof judge>
) {
  const workloads = workloadsOf(sides, command, node)
  const options = { name: command, jobs: 1, warmup: SHORT_WARM_UP, ...given }
  const base = await survey(workloads.base, 'base', options)
  // As in a comparison, the head is stopped if it takes many times as long as the base.
  const head = await survey(workloads.head, 'head', options, { base: { ...base.run, reports: base.reports } })
  const surveyed = { base, head }
  onTestFinished(() => Object.values(surveyed).forEach(({ run }) => run.discard()))
  const catalogue = await findCases({ surveyed, options, reach: undefined }, { shortcuts: true, runs: true })
  return { ...catalogue, names: catalogue.cases.map(({ id }) => id) }
}

/** Runs one pair of a case. */
export async function pairOf(found: Case, probes: Probes = {}) {
  const [pair] = await found.runner.pair([found], probes)
  return pair
}

/** The probes of a pair in which a comparison looks for suspects. */
export const SAMPLED: Probes = { samples: 'cpu', inlining: false }

/** The row of the function with the most self cost. */
export const hottestIn = (profile: Profile) => report(profile).rows[0]

export const growthOf = ({ base, head }: Pair<Reading>, value = 'time') =>
  sizeOf(head.values[value] / base.values[value])

function sizeOf(ratio: number) {
  return ratio > 1 + FAR.threshold ? 'grew' : ratio > 1 / (1 + FAR.threshold) ? 'level' : 'fell'
}

export const codes = ({ warnings }) => warnings.map(({ code }) => code)
