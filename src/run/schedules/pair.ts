import type { Pair, SideName } from '../../model/pair.js'
import { HotdiffError, oneOf } from '../../errors.js'
import { betweenSteps } from '../workload/steps.js'
import {
  prepareWorkload,
  type ReadyRun,
  type Run,
  type RunOptions,
  type Workload,
} from '../workload/workload.js'
import { canPin, canSlice } from './abilities.js'
import { quietestCore } from './cores.js'
import { prepareFiller } from './filler.js'
import { takeTurns } from './sliced.js'

/**
 * `concurrent` runs both sides at once on one core. `sliced` gives them turns of about 10 ms on all cores.
 * `alternate` runs one after the other.
 */
export type Schedule = 'concurrent' | 'sliced' | 'alternate'

export interface PairOptions extends RunOptions {
  /** Counts the pairs of one comparison from 0. */
  index: number
  /** Under `free`, both start at once and are left alone, for sides that take turns by themselves. */
  schedule: Schedule | 'free'
  /** Called as soon as that side's command has ended, however it ended. */
  onEnd?(side: SideName): void
  /** Keeps the side that ends last to half of the machine, for workloads that print wall-clock timings. */
  evenShare?: boolean
}

interface Side {
  name: SideName
  workload: Workload
}

/** Each function takes the sides in starting order, and returns their runs in that order. */
const WAYS: Record<PairOptions['schedule'], (sides: Side[], options: PairOptions) => Promise<Run[]>> = {
  concurrent: runOnOneCore,
  sliced: runSliced,
  alternate: runInTurn,
  free: (sides, options) => runTogether(sides, { ...options, cpu: undefined }, startAll),
}

const coinFlips: boolean[] = []

/**
 * The side that starts first is slightly slower. So in every two pairs each side starts first once, in random order.
 */
function baseGoesFirst(index: number): boolean {
  return (coinFlips[index >> 1] ??= Math.random() < 0.5) === (index % 2 === 0)
}

/** Runs each side once, in fresh processes. */
export async function runPair(base: Workload, head: Workload, options: PairOptions): Promise<Pair<Run>> {
  oneOf('schedule', options.schedule, Object.keys(WAYS))
  const inOrder = baseGoesFirst(options.index)
  const sides: Side[] = [
    { name: 'base', workload: base },
    { name: 'head', workload: head },
  ]
  const [early, late] = await WAYS[options.schedule](inOrder ? sides : sides.toReversed(), options)
  return inOrder ? { base: early, head: late } : { base: late, head: early }
}

async function runInTurn(sides: Side[], options: PairOptions): Promise<Run[]> {
  const runs: Run[] = []
  for (const side of sides) runs.push(...(await runTogether([side], options, startAll)))
  return runs
}

async function runOnOneCore(sides: Side[], options: PairOptions): Promise<Run[]> {
  if (!canPin()) throw unsupported('concurrent', 'pinned to a core', canSlice() ? 'sliced' : 'alternate')
  const cpu = options.cpu ?? (await quietestCore())
  const filler = options.evenShare ? await prepareFiller(cpu) : undefined
  try {
    return await runTogether(sides, { ...options, cpu }, (ready) => {
      void Promise.race(ready.map(({ ended }) => ended)).then(filler?.start)
      return startAll(ready)
    })
  } finally {
    await filler?.stop()
  }
}

async function runSliced(sides: Side[], options: PairOptions): Promise<Run[]> {
  if (!canSlice()) throw unsupported('sliced', 'stopped and continued', canPin() ? 'concurrent' : 'alternate')
  return runTogether(sides, { ...options, cpu: undefined, pausable: true }, (ready) =>
    takeTurns(ready, options.evenShare ?? false),
  )
}

function startAll(ready: ReadyRun[]): Promise<Run>[] {
  return ready.map((side) => side.start())
}

function runTogether(...[sides, options, start]: Parameters<typeof setUpAndRun>): Promise<Run[]> {
  const workloads = sides.map(({ workload }) => workload)
  return betweenSteps(workloads, options, () => setUpAndRun(sides, options, start))
}

/** Sets all the sides up before any starts. */
async function setUpAndRun(
  sides: Side[],
  options: PairOptions & { pausable?: boolean },
  start: (ready: ReadyRun[]) => Promise<Run>[],
): Promise<Run[]> {
  const ready: ReadyRun[] = []
  try {
    for (const { workload } of sides) ready.push(await prepareWorkload(workload, options))
  } catch (error) {
    await Promise.all(ready.map((side) => side.cancel()))
    throw error
  }
  const reported = ready.map(({ ended }, at) => ended.then(() => options.onEnd?.(sides[at].name)))
  const runs = start(ready)
  // If one side fails, the other still runs to its end and cleans up.
  for (const result of await Promise.allSettled([...runs, ...reported])) {
    if (result.status === 'rejected') throw result.reason
  }
  return Promise.all(runs)
}

function unsupported(schedule: Schedule, need: string, instead: Schedule): HotdiffError {
  return new HotdiffError(
    'bad-option',
    `The ${schedule} schedule does not work here, as commands cannot be ${need}. Use the schedule "${instead}".`,
  )
}
