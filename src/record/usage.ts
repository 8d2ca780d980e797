import { hrtime } from '../io/clock.js'
import type { Counters } from '../profile/model.js'
import type { Sampling } from './options.js'
import { countedEvents, HARDWARE_EVENTS } from './samplers/native/events.js'
import { library } from './samplers/native/library.js'
import { ownPacerCost, withoutPacer } from './samplers/native/pacer-cost.js'
import { perf } from './samplers/perf.js'

/**
 * Starts counting this whole process's resource use. The returned function gives the counts since this call.
 */
export function startCounting(sampling: Sampling): () => Counters {
  const hardware = countedEvents(sampling)
    .filter((event) => !perf.obstacle(event))
    .map((event) => ({
      event,
      counter: library().openCounter(HARDWARE_EVENTS[event][0], HARDWARE_EVENTS[event][1]),
    }))
  const before = process.resourceUsage()
  const pacedBefore = ownPacerCost()
  const started = hrtime()
  return () => {
    const wallTime = Number(hrtime() - started)
    const after = process.resourceUsage()
    const paced = ownPacerCost()
    const grown = (...names: (keyof NodeJS.ResourceUsage)[]): number =>
      names.reduce((total, name) => total + after[name] - before[name], 0)
    const counters: Counters = {
      wallTime,
      cpuTime: grown('userCPUTime', 'systemCPUTime') * 1000,
      pageFaults: grown('minorPageFault', 'majorPageFault'),
      contextSwitches: grown('voluntaryContextSwitches', 'involuntaryContextSwitches'),
      peakRss: after.maxRSS * 1024,
    }
    for (const { event, counter } of hardware) {
      const count = library().finishCounter(counter)
      if (count >= 0) counters[event] = count
    }
    return withoutPacer(counters, {
      cpuTime: paced.cpuTime - pacedBefore.cpuTime,
      contextSwitches: paced.contextSwitches - pacedBefore.contextSwitches,
    })
  }
}
