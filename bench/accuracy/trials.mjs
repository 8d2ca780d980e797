// The kinds of trial. `prepare` does what must happen on an idle machine, and returns the trial itself.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { checkBaseline, compareCommands } from '../../dist/src/index.js'
import { hyperfine, tinybench } from './peers.mjs'

function outcomeOf({ verdict, ratio, interval, pairs, suspects, method, base }, slowed) {
  const [first] = suspects
  const blamed =
    slowed && first?.symbol === slowed.symbol && (slowed.line === undefined || first.line === slowed.line)
  return {
    verdict,
    ratio,
    interval,
    pairs,
    method,
    runSeconds: base.cost / 1e9,
    first: first?.symbol,
    blamed,
  }
}

const headFor = (size, { subject, slowed }) => (size === 0 ? subject.twin : slowed.sizes[size].workload)

const paired = (size, trials) => ({
  trials,
  anyFunction: size === 10,
  prepare: (trial) => async () => ({
    ...outcomeOf(await compareCommands(trial.subject.base, headFor(size, trial)), size > 0 && trial.slowed),
    truth: size > 0 ? trial.slowed.sizes[size].size : 0,
  }),
})

/** A peer gets the time that hotdiff took on the same trial. */
const peer = (run, size, kind) => ({
  trials: 10,
  prepare(trial) {
    const { subject, base } = trial.subject
    const ours = trial.done.find((other) => other.kind === kind && other.index === trial.index)
    if (!ours || (run === tinybench && subject === 'words')) return undefined
    return () => run(subject, [base, headFor(size, trial)], ours.seconds, ours.runSeconds)
  },
})

/** Baselines are stored on the idle machine, four for each subject, and the trials take them in turn. */
const stored = (trials, sidesOf) => ({
  trials,
  async prepare(trial) {
    const [base, head, slowed] = sidesOf(trial)
    const folder = join(trial.state, 'baselines')
    const name = `${base.cwd.split('/').at(-1)}-${Math.floor(trial.index / 10) % 4}`
    const check = ({ command, cwd, env }) =>
      checkBaseline(name, command, { cwd, env, folder, ci: false, replay: false })
    if (!existsSync(join(folder, `${name}.json`))) await check(base)
    return async () => outcomeOf(await check(head), slowed)
  },
})

export const KINDS = {
  unchanged: paired(0, 200),
  slower5: paired(5, 40),
  slower10: paired(10, 40),
  slower25: paired(25, 20),
  versions: {
    trials: 30,
    prepare:
      ({ subject }) =>
      async () =>
        outcomeOf(await compareCommands(subject.base, subject.twin)),
  },
  storedUnchanged: stored(100, ({ subject }) => [subject.base, subject.twin]),
  storedFunction: stored(20, ({ slowed }) => [...slowed.doubling, slowed]),
  storedWhole: stored(10, ({ subject }) => [subject.base, subject.doubled]),
  hyperfineUnchanged: peer(hyperfine, 0, 'unchanged'),
  hyperfineSlower5: peer(hyperfine, 5, 'slower5'),
  tinybenchUnchanged: peer(tinybench, 0, 'unchanged'),
  tinybenchSlower5: peer(tinybench, 5, 'slower5'),
}
