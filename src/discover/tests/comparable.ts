// Sets aside the tests that cannot be compared: those that fail, were edited, or are on one side only.
import { join, relative } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { onBoth, type Pair } from '../../model/pair.js'
import { ofType, type Declared, type Timed } from '../../model/protocol.js'
import { EditedTests } from '../../plan/edited-tests.js'
import { rootsOf } from '../../run/process.js'
import { threw } from '../../run/readers/timed.js'
import { isWanted, type Catalogue, type Findings } from '../catalogue.js'
import { matchDeclared } from '../match.js'
import { CONCURRENT, EDITED, failsIn, type Reason } from './reasons.js'

/** Returns the unedited tests that pass on both sides. The others are recorded in the catalogue. */
export function comparableTests(
  findings: Findings,
  catalogue: Catalogue,
  declared: Pair<Declared[]>,
): Map<string, Pair<Timed>> {
  const { surveyed, options, reach } = findings
  const workloads = onBoth((side) => surveyed[side].workload)
  const roots = rootsOf(workloads, options)
  const pathsOf = (file: string): Pair<string> => ({
    base: join(roots.base, relative(roots.head, file)),
    head: file,
  })
  const edited = new EditedTests(declared, pathsOf, reach?.files ?? [])
  const { both, added, removed, named } = matchDeclared(declared)
  const comparable = new Map<string, Pair<Timed>>()
  const leaveOut = (name: string, reason: Reason): unknown =>
    isWanted(findings, name) && catalogue.leftOut.push({ name, ...reason })
  /** A test that the change has broken is an error, as a benchmark that throws is. */
  function noteFailure(name: string, head: Declared & { type: 'failure' }): void {
    if (edited.has(head)) leaveOut(name, failsIn('the new code', head))
    else if (isWanted(findings, name)) catalogue.failures.push(threw(head, workloads.head))
  }

  for (const name of both.keys()) findings.names.add(name)
  for (const [name, { base, head }] of both) {
    if (base.type === 'failure')
      leaveOut(name, failsIn(head.type === 'failure' ? 'the old code and the new' : 'the old code', base))
    else if (head.type === 'failure') noteFailure(name, head)
    else if (edited.has(head)) leaveOut(name, EDITED)
    else if (base.concurrent || head.concurrent) {
      if (!reach || reach.ofTest({ base, head })) leaveOut(name, CONCURRENT)
    } else comparable.set(name, { base, head })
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
  return comparable
}
