import type { Case, Probes } from '../../model/case.js'
import { onBoth, SIDES, type Pair } from '../../model/pair.js'
import { ofType, type Declared, type Failure } from '../../model/protocol.js'
import { companionsOf } from '../../plan/surroundings.js'
import { HARNESS_TRAITS } from '../../profile/harnesses.js'
import { FEWEST_PAIRS } from '../../verdict/constants.js'
import type { PairOptions } from '../schedules/pair.js'
import type { Numbered, Ran } from './reader.js'
import { threw, TimedReader, type Others } from './timed.js'

/** Reads tests, which are timed like benchmarks. A test that fails loses that pair, but does not end the comparison. */
export class TestReader extends TimedReader {
  /** The latest failure of each test that has lost a pair. */
  readonly failures = new Map<Case, Failure>()
  /** How many pairs each test has had. */
  readonly #pairs = new Map<Case, number>()

  override optionsOf(probes: Probes): Partial<PairOptions> {
    return { ...super.optionsOf(probes), mayFail: true }
  }

  override async read(ran: Pair<Ran>, cases: Case[], probes: Probes): Promise<Pair<Numbered>[]> {
    const all = [...this.found.keys()]
    for (const side of SIDES) {
      const { reports, run } = ran[side]
      if (run.failure && ofType(reports, 'timed', 'failure').length === 0) throw run.failure
      for (const failure of ofType(reports, 'failure')) {
        const failed = all[failure.number! % all.length]
        // The test passed alone. If it fails within its first few pairs, the two sides may be interfering with each
        // other.
        const isNew = (this.#pairs.get(failed) ?? 0) < FEWEST_PAIRS && !failure.whenRepeated
        if (isNew && this.pairing.mayGiveWay) throw threw(failure, this.workloads[side])
        this.failures.set(failed, failure)
      }
    }
    const passing = onBoth((side) => ({
      ...ran[side],
      reports: ran[side].reports.filter(({ type }) => type !== 'failure'),
    }))
    const pairs = await super.read(passing, cases, probes)
    for (const { head } of pairs) this.#pairs.set(head.case, (this.#pairs.get(head.case) ?? 0) + 1)
    return pairs
  }

  override giveWay(): boolean {
    return false
  }

  excuses(missing: Case): boolean {
    return this.failures.has(missing)
  }

  protected override othersOf(measured: Pair<Declared>[]): Others {
    return { needed: companionsOf(measured, this.suite), callsOf: () => 0 }
  }

  protected override get repeatsFiles(): boolean {
    const [{ head }] = this.found.values()
    return HARNESS_TRAITS.some(
      ({ name, repeatsFiles }) => repeatsFiles && head.harness!.toLowerCase().startsWith(`${name} `),
    )
  }
}
