// The cases in a test suite: every test that the change does not reach, and a few of those that it does.
import { byPath } from '../../agent/by-path.js'
import type { Case } from '../../model/case.js'
import { metricOf } from '../../model/metric.js'
import { onBoth, SIDES, type Pair } from '../../model/pair.js'
import type { Declared } from '../../model/protocol.js'
import { UNTRACED, type Suite } from '../../plan/surroundings.js'
import { ProcessRunner } from '../../run/process.js'
import { TestReader } from '../../run/readers/tests.js'
import { Pairing } from '../../run/schedules/pairing.js'
import { isWanted, reachedBecause, usageOf, type Catalogue, type Findings } from '../catalogue.js'
import { caseOf, partsOf } from '../parts.js'
import { Screening, type TestPart } from './screening.js'
import { choose } from './choice.js'
import { failsLater, NOT_CHOSEN } from './reasons.js'
import { comparableTests } from './comparable.js'

export async function addTests(
  findings: Findings,
  catalogue: Catalogue,
  given: Pair<Declared[]>,
): Promise<void> {
  const { surveyed, options, reach } = findings
  // Test files may have run in parallel, and so in a different order on each side.
  const declared = onBoth((side) => given[side].toSorted(byPath(({ file }) => file!)))
  const comparable = comparableTests(findings, catalogue, declared)
  const wanted = new Map([...comparable].filter(([name]) => isWanted(findings, name)))
  function whyOf(name: string): Pick<Case, 'why' | 'unreached'> {
    const pair = wanted.get(name)!
    return reachedBecause(
      findings,
      reach?.ofTest(pair),
      metricOf(options).probes.bytes ? 0 : pair.head.active,
    )
  }
  const reached = new Map([...wanted].filter(([name]) => !whyOf(name).unreached))

  const matched = new Map(
    [...comparable.values()].flatMap((pair) => SIDES.map((side) => [pair[side], pair] as const)),
  )
  const suiteOf = (own: Pair<Declared[]>): Suite => ({ declared: own, matched, flows: UNTRACED })
  const parts = partsOf(findings, declared, reached, catalogue).map((part) => ({
    ...part,
    suite: suiteOf(part.declared),
  }))
  const screening = new Screening(findings, parts)
  const chosen = findings.mayRun ? await choose(screening, findings) : [...reached.keys()]

  const cases = new Map<string, Case>()
  async function addCases(
    { workloads, suite }: Pick<TestPart, 'workloads' | 'suite'>,
    names: string[],
  ): Promise<void> {
    if (names.length === 0) return
    const traits = { parallel: false, takesTurns: true, runsNode: true, ...usageOf(surveyed) }
    const pairing = await Pairing.choose(options, traits)
    const reader = new TestReader(workloads, suite, pairing, options)
    const runner = new ProcessRunner(workloads, pairing, reader, options)
    for (const name of names) {
      const [pair, once] = [wanted.get(name)!, screening.measurable.get(name)]
      const found = {
        ...caseOf(name, pair, runner, reached.has(name) && !once),
        ...whyOf(name),
        edits: screening.edits?.names,
      }
      reader.found.set(found, pair)
      if (once) reader.once.set(found, once)
      cases.set(name, found)
      catalogue.excuses.set(name, () => reader.failures.get(found) && failsLater(reader.failures.get(found)!))
    }
  }
  for (const part of parts)
    await addCases(
      part,
      chosen.filter((name) => part.members.has(name)),
    )
  const whole = { workloads: onBoth((side) => surveyed[side].workload), suite: suiteOf(declared) }
  await addCases(
    whole,
    [...wanted.keys()].filter((name) => !reached.has(name)),
  )

  for (const name of wanted.keys()) {
    if (cases.has(name)) catalogue.cases.push(cases.get(name)!)
    else catalogue.leftOut.push({ name, ...(screening.refused.get(name) ?? NOT_CHOSEN) })
  }
  const judged = new Set([...cases.keys()].map((name) => wanted.get(name)!.head.turn))
  catalogue.unjudged.push(...declared.head.flatMap(({ turn }) => (turn && !judged.has(turn) ? turn : [])))
}
