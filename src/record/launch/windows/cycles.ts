// Windows charges CPU time in ticks of 15.6 ms, but counts each thread's cycles exactly, at a fixed rate.
import { now } from '../../../io/clock.js'
import { THIS_THREAD, windowsKernel, type Kernel } from './kernel.js'

const SPINS = 9
const SPIN_NANOSECONDS = 300_000
/** The plausible cycles per nanosecond. The counter of an Arm machine may be as slow as 10 MHz. */
const PLAUSIBLE = { least: 0.005, most: 10 }
const AGREEMENT = 0.02

const count = Buffer.alloc(8)
let known: { rate?: number } | undefined

/** This thread's CPU time in nanoseconds, or undefined where cycles are not counted. */
export function threadCycleTime(): number | undefined {
  const rate = cycleRate()
  return rate && threadCycles(windowsKernel()!) / rate
}

/** Cycles per nanosecond, or undefined if the cycle counts are implausible. */
export function cycleRate(): number | undefined {
  if (!known) {
    const kernel = windowsKernel()
    known = { rate: kernel && measureRate(() => threadCycles(kernel)) }
  }
  return known.rate
}

/**
 * Measures cycles per nanosecond, which Windows does not report. A trial in which the thread lost its core
 * reads too low, so the result is the highest rate on which three trials agree.
 */
export function measureRate(cycles: () => number, clock: () => number = now): number | undefined {
  const rates = Array.from({ length: SPINS }, () => {
    const [began, before] = [clock(), cycles()]
    while (clock() - began < SPIN_NANOSECONDS) continue
    return (cycles() - before) / (clock() - began)
  }).toSorted((a, b) => b - a)
  const rate = rates.find((high, at) => rates[at + 2] > high * (1 - AGREEMENT))
  return rate !== undefined && rate >= PLAUSIBLE.least && rate <= PLAUSIBLE.most ? rate : undefined
}

function threadCycles(kernel: Kernel): number {
  return kernel.QueryThreadCycleTime(THIS_THREAD, count) ? Number(count.readBigUInt64LE()) : NaN
}
