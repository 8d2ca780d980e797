// Windows charges CPU time in ticks of 15.6 ms, but counts each thread's cycles exactly, at a fixed rate.
import { now } from '../../../io/clock.js'
import { THIS_THREAD, windowsKernel, type Kernel } from './kernel.js'

const SPINS = 9
const SPIN_NANOSECONDS = 300_000
/** Cycles in a nanosecond. The counter of an Arm machine may be as slow as 10 MHz. */
const PLAUSIBLE = { least: 0.005, most: 10 }
const AGREEMENT = 0.02

const count = Buffer.alloc(8)
let known: { rate?: number } | undefined

/** This thread's CPU time in nanoseconds, or undefined where cycles are not counted. */
export function threadCycleTime(): number | undefined {
  const rate = cycleRate()
  return rate && threadCycles(windowsKernel()!) / rate
}

/** Cycles in a nanosecond, or undefined where the counts make no sense. */
export function cycleRate(): number | undefined {
  if (!known) {
    const kernel = windowsKernel()
    known = { rate: kernel && measureRate(() => threadCycles(kernel)) }
  }
  return known.rate
}

/** Windows does not tell the rate. A spin that lost the core reads low, so it is the highest on which three agree. */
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
