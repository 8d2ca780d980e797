// The cases of a service: one for each request that both sides answer with the same status.
import { HotdiffError } from '../errors.js'
import type { Case } from '../model/case.js'
import { onBoth, type Pair } from '../model/pair.js'
import type { Service } from '../model/service.js'
import { Selection } from '../plan/selection.js'
import { Pairing } from '../run/schedules/pairing.js'
import { requestOf } from '../run/service/requests.js'
import { ServiceRunner } from '../run/service/runner.js'
import type { SurveyedService } from '../run/service/survey.js'
import { isWanted, reachedBecause, usageOf, type Catalogue, type Findings } from './catalogue.js'
import { applyControls } from './controls.js'

export async function findRequests(
  findings: Pick<Findings, 'options' | 'reach'> & { surveyed: Pair<SurveyedService> },
  service: Service,
): Promise<Pick<Catalogue, 'cases' | 'failures' | 'leftOut' | 'matches'>> {
  const { surveyed, options, reach } = findings
  const names = new Set(service.requests.map((given) => requestOf(given, service).name))
  const selection = new Selection(options, names)
  const parallel = (service.concurrency ?? 1) > 1
  const pairing = await Pairing.choose(options, {
    parallel,
    takesTurns: true,
    runsNode: true,
    ...usageOf(surveyed),
  })
  const runner = new ServiceRunner(
    onBoth((side) => surveyed[side].workload),
    service,
    pairing,
    options,
  )
  const edits = reach?.edits().names
  const failures: HotdiffError[] = []
  for (const [at, given] of service.requests.entries()) {
    const request = requestOf(given, service)
    if (!isWanted({ options, selection }, request.name)) continue
    const { base, head } = onBoth((side) => surveyed[side].tried[at])
    if (head instanceof Error) failures.push(head)
    else if (base instanceof Error) failures.push(base)
    else if (base.status !== head.status) {
      const message = `"${request.name}" is answered with status ${head.status}, and was with ${base.status}. The two are not the same work, so they were not compared.`
      failures.push(new HotdiffError('workload-failed', message))
    } else {
      const declared = { base: base.timed, head: head.timed }
      const why = base.timed.turn && head.timed.turn ? reach?.ofBenchmark(declared) : reach?.ofCommand()
      const found: Case = {
        id: request.name,
        kind: 'request',
        runner,
        edits,
        ...reachedBecause(findings, why, head.timed.active / head.timed.calls),
      }
      runner.requests.set(found, { ...request, status: head.status })
    }
  }
  const cases = [...runner.requests.keys()]
  const catalogue = { cases, failures, added: [], removed: [], leftOut: [], matches: {} }
  applyControls({ names, selection }, catalogue)
  return catalogue
}
