// One job for each target. `prepare` returns the part that is timed; `rates` are counted over the trials.
import { alarm, same, slower } from '../support/verdicts.mjs'
import { twoCommands } from './command-trials.mjs'
import { againstPlainRuns, oneSlowed, SUITE_RATES } from './suite-trials.mjs'

const tenPercent = (what, options, busy) => ({
  target: `a 10% slowdown ${what}, ${busy ? 'beside the hogs' : 'idle'}: 90 in 100`,
  trials: 20,
  busy,
  prepare: twoCommands({ share: 0.1, ...options }),
  rates: { 'called `slower`': slower },
})

export const JOBS = {
  'four-hundred': {
    target: '400 benchmarks, all measured, one 20% slower: blamed, no other fails, in flat memory',
    trials: 1,
    prepare: oneSlowed('vitest', 400, ['--all']),
    rates: SUITE_RATES,
  },
  'benchmark-js': {
    target: '10 under benchmark.js, all measured: a verdict in less time than one run of each side',
    trials: 3,
    prepare: againstPlainRuns('benchmark.js', 10, ['--all']),
    rates: {
      ...SUITE_RATES,
      'quicker than one run of each side': (trial) => trial.seconds < trial.plainSeconds,
    },
  },
  unchanged: {
    target: 'an unchanged sub-second command: `same` in a median of 5 s, at most 1 false alarm in 300',
    trials: 300,
    prepare: twoCommands({ share: 0 }),
    rates: { 'called `same`': same, 'called `slower` or `faster`': alarm },
  },
  'two-percent': {
    target: 'a 2% slowdown at --threshold 1%: 90 in 100 within 30 s',
    trials: 20,
    prepare: twoCommands({ share: 0.02, flags: ['--threshold', '1%'] }),
    rates: {
      'called `slower`': slower,
      'called `slower` within 30 s': (trial) => slower(trial) && trial.seconds <= 30,
    },
  },
  parallel: tenPercent('in two processes', { twice: true }, false),
  'parallel-hog': tenPercent('in two processes', { twice: true }, true),
  'no-library': tenPercent('with no C library', { withoutLibrary: true }, false),
  'no-library-hog': tenPercent('with no C library', { withoutLibrary: true }, true),
}
