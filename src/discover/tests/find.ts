// The cases in a test suite: every test that the change does not reach, and a few of those that it does.
import { join, relative } from 'node:path'
import { HotdiffError } from '../../errors.js'
import type { Case } from '../../model/case.js'
import { metricOf } from '../../model/metric.js'
import { onBoth, SIDES, type Pair } from '../../model/pair.js'
import { ofType, type Declared, type Timed } from '../../model/protocol.js'
import { EditedTests } from '../../plan/edited-tests.js'
import { UNTRACED } from '../../plan/surroundings.js'
import { ProcessRunner, rootsOf } from '../../run/process.js'
import { TestReader } from '../../run/readers/tests.js'
import { threw } from '../../run/readers/timed.js'
import { Pairing } from '../../run/schedules/pairing.js'
import { isWanted, reachedBecause, usageOf, type Catalogue, type Findings } from '../catalogue.js'
import { matchDeclared } from '../match.js'
import { caseOf, partsOf } from '../parts.js'
import { Casting } from './casting.js'
import { CONCURRENT, EDITED, failsIn, failsLater, NOT_CHOSEN, type Reason } from './reasons.js'

type Tests = Map<string, Pair<Timed>>

export async function addTests(
  findings: Findings,
  catalogue: Catalogue,
  given: Pair<Declared[]>,
): Promise<void> {
  const { surveyed, options, reach } = findings
  // Files may have run side by side.
  const declared = onBoth((side) =>
    given[side].toSorted((a, b) => Number(a.file! > b.file!) - Number(a.file! < b.file!)),
  )
  const sound = soundTests(findings, catalogue, declared)
  const wanted: Tests = new Map([...sound].filter(([name]) => isWanted(findings, name)))
  const whys = new Map([...wanted].map(([name, pair]) => [name, reach?.ofTest(pair)]))
  const reasonOf = (name: string): ReturnType<typeof reachedBecause> =>
    reachedBecause(
      findings,
      whys.get(name),
      metricOf(options).probes.bytes ? 0 : wanted.get(name)!.head.active,
    )
  const reached: Tests = new Map([...wanted].filter(([name]) => !reasonOf(name).unreached))

  const matched = new Map<Declared, Pair<Declared>>(
    [...sound.values()].flatMap((pair) => SIDES.map((side) => [pair[side], pair] as const)),
  )
  const parts = partsOf(findings, declared, reached, catalogue).map((part) => ({
    ...part,
    suite: { declared: part.declared, matched, flows: UNTRACED },
  }))
  const casting = new Casting(findings, parts)
  if (findings.mayRun) await casting.cast()
  else for (const name of reached.keys()) casting.chosen.set(name, undefined)

  const cases = new Map<string, Case>()
  let pairing: Pairing | undefined
  const whole = onBoth((side) => surveyed[side].workload)
  const idle = { workloads: whole, suite: { declared, matched, flows: UNTRACED } }
  const groups = [
    ...parts.map((part) => ({
      ...part,
      names: [...part.members.keys()].filter((name) => casting.chosen.has(name)),
    })),
    { ...idle, names: [...wanted.keys()].filter((name) => !reached.has(name)) },
  ]
  for (const { workloads, suite, names } of groups.filter((group) => group.names.length > 0)) {
    // Each process may give way in its own manner. What is not reached never runs.
    if (!pairing || reached.has(names[0]))
      pairing = await Pairing.choose(options, {
        parallel: false,
        takesTurns: true,
        runsNode: true,
        ...usageOf(surveyed),
      })
    const reader = new TestReader(workloads, suite, pairing, options)
    const runner = new ProcessRunner(workloads, pairing, reader, options)
    for (const name of names) {
      const [pair, once] = [wanted.get(name)!, casting.chosen.get(name)]
      const found = {
        ...caseOf(name, pair, runner, reached.has(name) && !once),
        ...reasonOf(name),
        edits: casting.edits?.names,
      }
      reader.found.set(found, pair)
      if (once) reader.once.set(found, once)
      cases.set(name, found)
      catalogue.excuses.set(name, () => reader.troubles.get(found) && failsLater(reader.troubles.get(found)!))
    }
  }
  for (const name of wanted.keys()) {
    if (cases.has(name)) catalogue.cases.push(cases.get(name)!)
    else catalogue.leftOut.push({ name, ...(casting.refused.get(name) ?? NOT_CHOSEN) })
  }
  const judged = new Set([...cases.keys()].map((name) => wanted.get(name)!.head.turn))
  catalogue.unjudged.push(...declared.head.flatMap(({ turn }) => (turn && !judged.has(turn) ? turn : [])))
}

/** Those that both sides have and pass, as they were. The catalogue is told of the others. */
function soundTests(findings: Findings, catalogue: Catalogue, declared: Pair<Declared[]>): Tests {
  const { surveyed, options, reach } = findings
  const workloads = onBoth((side) => surveyed[side].workload)
  const roots = rootsOf(workloads, options)
  const pathsOf = (file: string): Pair<string> => ({
    base: join(roots.base, relative(roots.head, file)),
    head: file,
  })
  const edited = new EditedTests(declared, pathsOf, reach?.files ?? [])
  const { both, added, removed, named } = matchDeclared(declared)
  const sound: Tests = new Map()
  const leaveOut = (name: string, reason: Reason): unknown =>
    isWanted(findings, name) && catalogue.leftOut.push({ name, ...reason })
  /** A test that the change has broken is an error, as a benchmark that throws is. */
  function noteFailure(name: string, head: Declared & { type: 'failure' }): void {
    if (edited.has(head)) leaveOut(name, failsIn('the new code', head))
    else if (isWanted(findings, name)) catalogue.failures.push(threw(head, workloads.head))
  }

  for (const [name, { base, head }] of both) {
    findings.names.add(name)
    if (base.type === 'failure')
      leaveOut(name, failsIn(head.type === 'failure' ? 'the old code and the new' : 'the old code', base))
    else if (head.type === 'failure') noteFailure(name, head)
    else if (edited.has(head)) leaveOut(name, EDITED)
    else if (base.concurrent || head.concurrent) {
      if (!reach || reach.ofTest({ base, head })) leaveOut(name, CONCURRENT)
    } else sound.set(name, { base, head })
  }
  for (const name of added) {
    const head = named.head.get(name)!
    if (head.type === 'failure') noteFailure(name, head)
    else catalogue.added.push(name)
  }
  for (const name of removed) {
    const base = named.base.get(name)!
    if (base.type === 'failure') leaveOut(name, failsIn('the old code', base))
    else catalogue.removed.push(name)
  }
  const [first] = ofType(declared.head, 'failure')
  if (first && ofType(declared.head, 'timed').length === 0 && catalogue.failures.length === 0)
    catalogue.failures.push(
      new HotdiffError('workload-failed', `No test passes. ${threw(first, workloads.head).message}`),
    )
  return sound
}
