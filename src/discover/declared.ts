// The cases that a known harness declared.
import { HotdiffError } from '../errors.js'
import { MILLISECOND } from '../io/clock.js'
import type { Case } from '../model/case.js'
import { metricOf } from '../model/metric.js'
import { onBoth, SIDES, type Pair } from '../model/pair.js'
import { ofType, WINDOW, type Declared, type Timed } from '../model/protocol.js'
import { UNTRACED, type Flows } from '../plan/surroundings.js'
import { limitedCalls } from '../run/overrun.js'
import { ProcessRunner } from '../run/process.js'
import { threw, TimedReader } from '../run/readers/timed.js'
import { Pairing } from '../run/schedules/pairing.js'
import { labelOf, type Workload } from '../run/workload/workload.js'
import { SINGLE_TIMING } from '../verdict/constants.js'
import {
  declaredIn,
  isWanted,
  listed,
  reachedBecause,
  usageOf,
  type Catalogue,
  type Findings,
} from './catalogue.js'
import { matchDeclared } from './match.js'

/** What one command, or one process of it, has to measure. */
interface Part {
  workloads: Pair<Workload>
  declared: Pair<Declared[]>
  benchmarks: Map<string, Pair<Timed>>
}

/** False if there were no benchmarks, and no tests long enough to time. */
export async function addDeclared(findings: Findings, catalogue: Catalogue): Promise<boolean> {
  const { surveyed, options, reach } = findings
  const declared = declaredIn(surveyed)
  const { both, added, removed, formerNames } = matchDeclared(declared)
  const whys = new Map([...both].map(([name, pair]) => [name, whyReached(reach, pair)]))
  const timed = new Map<string, Pair<Timed>>()
  const brief: string[] = []
  for (const [name, { base, head }] of both) {
    findings.names.add(name)
    if (!isWanted(findings, name) || head.type === 'failure') continue
    if (base.type === 'failure') catalogue.failures.push(threw(base, surveyed.base.workload))
    else if (!head.repeated && Math.max(base.active, head.active) < SINGLE_TIMING.briefest) brief.push(name)
    else timed.set(name, { base, head })
  }
  const broken = ofType(declared.head, 'failure').filter(({ name }) => isWanted(findings, name))
  catalogue.failures.push(...broken.map((failure) => threw(failure, surveyed.head.workload)))
  catalogue.added.push(...added)
  catalogue.removed.push(...removed)
  const judged = new Set<Declared>([...timed.values()].map(({ head }) => head))
  catalogue.unjudged.push(...declared.head.filter((each) => !judged.has(each)))
  noteOwnVerdicts(findings, catalogue)
  if (brief.length > 0) {
    const message = `Some tests were left out. Under 5 ms, and so too brief to time: ${listed(brief)}.`
    catalogue.warnings.push({ code: 'brief-tests', message })
  }

  const matched = new Map(
    [...both.values()].flatMap((pair) => SIDES.map((side) => [pair[side], pair] as const)),
  )
  const flows: Flows = reach ? (...args) => reach.flow(...args) : UNTRACED
  const parts = partsOf(findings, timed)
  catalogue.usesShortcuts ||= parts !== undefined && parts.length > 0
  const whole = { workloads: onBoth((side) => surveyed[side].workload), declared, benchmarks: timed }
  for (const { workloads: given, declared: own, benchmarks } of parts ?? [whole]) {
    const workloads = limitedCalls(given, [...benchmarks.values()], surveyed.base, options)
    const parallel = [...benchmarks.values()].some(({ base, head }) => base.parallel || head.parallel)
    const pairing = await Pairing.choose(options, {
      parallel,
      takesTurns: true,
      runsNode: true,
      ...usageOf(surveyed),
    })
    const reader = new TimedReader(workloads, { declared: own, matched, flows }, pairing, options)
    const runner = new ProcessRunner(workloads, pairing, reader, options)
    for (const [id, pair] of benchmarks) {
      const { repeated, harness, active, calls } = pair.head
      const found: Case = {
        id,
        kind: repeated ? 'call' : 'test',
        runner,
        harness,
        formerName: formerNames.get(id),
        // Each side of a pair warms up for about as long as it counts.
        surveyed: {
          ratio: (pair.head.least ?? active) / (pair.base.least ?? pair.base.active),
          round: (pair.base.spent + pair.head.spent + (repeated ? 4 * WINDOW : 0)) / MILLISECOND,
        },
        // A lone function's report has a flame graph whatever the verdict, as a command's has.
        profiles: id === '' ? 'sample' : undefined,
        // The survey counts no bytes.
        ...reachedBecause(findings, whys.get(id), metricOf(options).probes.bytes ? 0 : active / calls),
      }
      reader.found.set(found, pair)
      catalogue.cases.push(found)
    }
  }
  return (
    timed.size > 0 ||
    [...declared.base, ...declared.head].some((each) => each.type === 'failure' || each.repeated)
  )
}

/** A call that was stopped has not shown all that it runs. */
function whyReached(reach: Findings['reach'], pair: Pair<Declared>): string | undefined {
  const isCut = pair.head.type === 'timed' && pair.head.cut
  return reach && (reach.ofBenchmark(pair) ?? (isCut ? 'did not finish' : undefined))
}

/** One for each process, if each can be started directly. */
function partsOf(
  { surveyed, shortcuts }: Findings,
  benchmarks: Map<string, Pair<Timed>>,
): Part[] | undefined {
  const all = declaredIn(surveyed)
  const parts = new Map<string, Part>()
  for (const [name, pair] of benchmarks) {
    const { base, head } = onBoth((side) => shortcuts[side].find(({ id }) => id === pair[side].launch))
    if (!base || !head) return undefined
    const key = `${base.id} ${head.id}`
    const declared = onBoth((side) => all[side].filter(({ launch }) => launch === pair[side].launch))
    if (!parts.has(key))
      parts.set(key, {
        workloads: { base: base.workload, head: head.workload },
        declared,
        benchmarks: new Map(),
      })
    parts.get(key)!.benchmarks.set(name, pair)
  }
  return [...parts.values()]
}

/** A script that passes when it runs plainly has only disliked the figures. That must not keep it from a benchmark. */
function noteOwnVerdicts({ surveyed }: Findings, { added, removed, failures, warnings }: Catalogue): void {
  for (const side of SIDES) {
    const { reports, workload } = surveyed[side]
    const [verdict] = ofType(reports, 'own-verdict')
    if (!verdict || ofType(reports, 'failure').length > 0) continue
    const what = `A script of "${labelOf(workload)}" exited with code ${verdict.code}`
    const missing = side === 'base' ? added : removed
    if (missing.length > 0) {
      failures.push(
        new HotdiffError(
          'workload-failed',
          `${what} without running ${listed(missing)}. Run it alone to see why.`,
        ),
      )
    } else {
      const message = `${what} after its benchmarks, but succeeds when it runs alone. That was taken for its own check of their figures, which are only tokens during a comparison.`
      warnings.push({ code: 'own-verdict', message })
    }
  }
}
