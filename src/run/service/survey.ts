// Starts one side's server alone, and tries each request.
import { codeOf, type HotdiffError } from '../../errors.js'
import { now } from '../../io/clock.js'
import type { SideName } from '../../model/pair.js'
import type { Timed } from '../../model/protocol.js'
import type { Service } from '../../model/service.js'
import type { CompareOptions } from '../options.js'
import type { Surveyed } from '../readers/reader.js'
import { SideFolder } from '../sides.js'
import { runWorkload, type Workload } from '../workload/workload.js'
import { requestOf } from './requests.js'
import { Server } from './server.js'
import { serving } from './serving.js'

/** Each request is sent `count` times, to reach code that only some requests run, or for `time` nanoseconds at most. */
const TRIES = { count: 100, time: 0.5e9 }

export interface SurveyedService extends Surveyed {
  /**
   * The outcome of each request, in order. A request has its own stretch of the trace only if a single process
   * listens.
   */
  tried: ({ timed: Timed; status: number } | HotdiffError)[]
}

/** `tree` is the top of the side's checkout, if the server is to be traced. */
export async function surveyService(
  workload: Workload,
  side: SideName,
  service: Service,
  options: CompareOptions,
  tree: string | undefined,
): Promise<SurveyedService> {
  const folder = new SideFolder()
  const server = new Server(workload, service, options.timeout)
  async function tryAll(): Promise<SurveyedService['tried']> {
    const tried: SurveyedService['tried'] = []
    const listeners = await server.listeners()
    for (const [number, given] of service.requests.entries()) {
      const request = requestOf(given, service)
      const turns = [...(await server.agents.tellSome(listeners, 'begin', number)).values()]
      const began = now()
      let calls = 0
      try {
        for (; calls < TRIES.count && now() - began < TRIES.time; calls++) await server.send(request, 1, 1)
        const active = now() - began
        const turn = turns.length === 1 ? turns[0] : undefined
        const timed: Timed = {
          type: 'timed',
          name: request.name,
          script: '',
          turn,
          calls,
          active,
          cpu: active,
          spent: active,
          repeated: true,
        }
        tried.push({ timed, status: server.statuses.get(request.name)! })
      } catch (error) {
        // If every request fails, throwing adds the server's output to the message, and that probably says why.
        const isLast = number === service.requests.length - 1 && tried.every((each) => each instanceof Error)
        if (codeOf(error) !== 'workload-failed' || isLast) throw error
        tried.push(error as HotdiffError)
      }
      await server.agents.tellSome(listeners, 'end', calls)
    }
    return tried
  }
  try {
    const assigned = await server.workloadIn(folder, side, { traced: tree })
    const running = runWorkload(assigned, { signal: options.signal, keepStdout: true, mayFail: true })
    const [tried, [run]] = await serving(
      [server],
      running.then((own) => [own]),
      tryAll,
    )
    const trace = tree === undefined ? undefined : folder.traceOf(side, { tree, command: workload.command })
    return { workload, run, reports: folder.reportsOf(side), warnings: [], trace, tried }
  } finally {
    folder.remove()
  }
}
