import { betweenSteps } from '../workload/steps.js'
import {
  prepareWorkload,
  type ReadyRun,
  type Run,
  type RunOptions,
  type Workload,
} from '../workload/workload.js'

/** Turns vary in length, so that they cannot fall in step with a timer of the workload's or with the kernel's tick. */
const TURN_MS = { least: 8, most: 12 }

/**
 * Lets two pausable runs take turns until both have ended. Each run starts at its first turn. With `evenShare`, the
 * turns of a run that has ended pass unused.
 */
export function takeTurns(sides: ReadyRun[], evenShare: boolean): Promise<Run>[] {
  const started = [false, false]
  const ended = [false, false]
  const starters: (() => void)[] = []
  const runs = sides.map(
    (side, at) => new Promise<Run>((resolve) => (starters[at] = () => resolve(side.start()))),
  )
  let current = 0
  let length = 0
  let timer: NodeJS.Timeout | undefined

  function giveTurn(to: number): void {
    current = to
    sides[1 - to].pause()
    if (started[to]) sides[to].resume()
    else starters[to]()
    started[to] = true
    if (to === 0) length = TURN_MS.least + Math.round(Math.random() * (TURN_MS.most - TURN_MS.least))
    if (evenShare || !ended[1 - to]) timer = setTimeout(giveTurn, length, 1 - to)
  }

  sides.forEach((side, at) => {
    void side.ended.then(() => {
      ended[at] = true
      // A run that was killed before its first turn must still be started, so that its promise settles.
      if (!started[at]) starters[at]()
      started[at] = true
      if (evenShare && !ended[1 - at]) return
      clearTimeout(timer)
      if (!ended[1 - at] && current === at) giveTurn(1 - at)
    })
  })
  giveTurn(0)
  return runs
}

/** One run that is stopped for all but this share of the time, however busy the machine is. It needs `canSlice()`. */
export function runThrottled(workload: Workload, share: number, options: RunOptions): Promise<Run> {
  return betweenSteps([workload], options, async () => {
    const ready = await prepareWorkload(workload, { ...options, pausable: true })
    let timer: NodeJS.Timeout
    function pause(): void {
      ready.pause()
      timer = setTimeout(resume, TURN_MS.most * (1 / share - 1))
    }
    function resume(): void {
      ready.resume()
      timer = setTimeout(pause, TURN_MS.most)
    }
    timer = setTimeout(pause, TURN_MS.most)
    void ready.ended.then(() => clearTimeout(timer))
    return ready.start()
  })
}
