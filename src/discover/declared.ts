// The cases that a known harness declared, and the timers of a program that times itself.
import { HotdiffError } from '../errors.js'
import type { Runner } from '../model/case.js'
import { metricOf } from '../model/metric.js'
import { onBoth, SIDES, type Pair } from '../model/pair.js'
import { ofType, type Declared, type Timed } from '../model/protocol.js'
import { editsByCase } from '../plan/edited.js'
import { UNTRACED, type Flows } from '../plan/surroundings.js'
import { limitedCalls } from '../run/overrun.js'
import { ProcessRunner } from '../run/process.js'
import { threw, TimedReader } from '../run/readers/timed.js'
import { Pairing } from '../run/schedules/pairing.js'
import { labelOf } from '../run/workload/workload.js'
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
import { caseOf, partsOf } from './parts.js'

const isTimer = (each: Declared): boolean => each.type === 'timed' && each.timer === true

/** Adds the benchmarks and tests that harnesses declared. Returns false if there were none. */
export async function addDeclared(findings: Findings, catalogue: Catalogue): Promise<boolean> {
  const all = declaredIn(findings.surveyed)
  const benchmarks = onBoth((side) => all[side].filter((each) => !each.titles))
  const tests = onBoth((side) => all[side].filter(({ titles }) => titles))
  await addTimed(findings, catalogue, benchmarks)
  noteOwnVerdicts(findings, catalogue)
  if (tests.base.length + tests.head.length > 0)
    await (await import('./tests/find.js')).addTests(findings, catalogue, tests)
  return all.base.length + all.head.length > 0
}

/**
 * Adds the program's own timers. A timer around a loop of fixed time cannot show a slowdown, and `audit` detects that
 * for the whole command.
 */
export function addTimers(findings: Findings, catalogue: Catalogue, audit: Runner['audit']): Promise<void> {
  const timers = onBoth((side) => ofType(findings.surveyed[side].reports, 'timed').filter(isTimer))
  return addTimed(findings, catalogue, timers, audit)
}

async function addTimed(
  findings: Findings,
  catalogue: Catalogue,
  declared: Pair<Declared[]>,
  audit?: Runner['audit'],
): Promise<void> {
  const { surveyed, options, reach } = findings
  const { both, added, removed, formerNames } = matchDeclared(declared)
  const whys = new Map([...both].map(([name, pair]) => [name, whyReached(reach, pair)]))
  const timed = new Map<string, Pair<Timed>>()
  for (const name of both.keys()) findings.names.add(name)
  for (const [name, { base, head }] of both) {
    if (!isWanted(findings, name) || head.type === 'failure') continue
    if (base.type === 'failure') catalogue.failures.push(threw(base, surveyed.base.workload))
    else if (head.timer && Math.max(base.active, head.active) < SINGLE_TIMING.briefest)
      catalogue.leftOut.push({
        name,
        reason: 'too-brief',
        message: 'It takes under 5 ms, which is too brief to time once.',
      })
    else timed.set(name, { base, head })
  }
  const broken = ofType(declared.head, 'failure').filter(({ name }) => isWanted(findings, name))
  catalogue.failures.push(...broken.map((failure) => threw(failure, surveyed.head.workload)))
  catalogue.added.push(...added)
  catalogue.removed.push(...removed)
  const judged = new Set<Declared>([...timed.values()].map(({ head }) => head))
  catalogue.unjudged.push(...declared.head.flatMap((each) => (judged.has(each) ? [] : (each.turn ?? []))))

  const matched = new Map(
    [...both.values()].flatMap((pair) => SIDES.map((side) => [pair[side], pair] as const)),
  )
  const editsOf = reach && editsByCase(reach)
  const flows: Flows = reach ? (...args) => reach.flow(...args) : UNTRACED
  for (const { workloads: given, declared: own, members } of partsOf(findings, declared, timed, catalogue)) {
    const workloads = limitedCalls(given, [...members.values()], surveyed.base, options)
    const parallel = [...members.values()].some(({ base, head }) => base.parallel || head.parallel)
    const pairing = await Pairing.choose(options, {
      parallel,
      takesTurns: !audit,
      runsNode: true,
      ...usageOf(surveyed),
    })
    const reader = new TimedReader(workloads, { declared: own, matched, flows }, pairing, options)
    const runner = new ProcessRunner(workloads, pairing, reader, options, audit)
    for (const [id, pair] of members) {
      const { repeated, active, calls } = pair.head
      const found = {
        ...caseOf(id, pair, runner, repeated),
        formerName: formerNames.get(id),
        ...(whys.get(id) && editsOf?.(pair)),
        // The report of a single function has a flame graph whatever the verdict, like the report of a command.
        profiles: id === '' ? ('sample' as const) : undefined,
        // The survey does not measure allocated bytes.
        ...reachedBecause(findings, whys.get(id), metricOf(options).probes.bytes ? 0 : active / calls),
      }
      reader.found.set(found, pair)
      catalogue.cases.push(found)
    }
  }
}

/** A call that was stopped early may not have run all its code, so it counts as reached. */
function whyReached(reach: Findings['reach'], pair: Pair<Declared>): string | undefined {
  if (isTimer(pair.head)) return reach?.ofCommand()
  const isCut = pair.head.type === 'timed' && pair.head.cut
  return reach && (reach.ofBenchmark(pair) ?? (isCut ? 'did not finish' : undefined))
}

/**
 * Handles a script that exited with an error in the survey but passes without hotdiff, and so only rejected the
 * placeholder figures. That is a warning, unless it kept a benchmark from running.
 */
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
      const message = `${what} after its benchmarks, but succeeds when it runs alone. hotdiff assumes that the script checks the benchmarks' figures, which are only placeholders during a comparison.`
      warnings.push({ code: 'own-verdict', message })
    }
  }
}
