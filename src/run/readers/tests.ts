import type { Case, Probes } from '../../model/case.js'
import { onBoth, SIDES, type Pair } from '../../model/pair.js'
import { ofType, type Declared, type Failure } from '../../model/protocol.js'
import { companionsOf } from '../../plan/surroundings.js'
import { FEWEST_PAIRS } from '../../verdict/constants.js'
import type { PairOptions } from '../schedules/pair.js'
import type { Numbered, Ran } from './reader.js'
import { threw, TimedReader, type Others } from './timed.js'

/** Tests, timed as benchmarks are. One that fails loses its pair, and never the run. */
export class TestReader extends TimedReader {
  /** Why a test has lacked a pair. */
  readonly troubles = new Map<Case, Failure>()
  /** How many pairs each has had. */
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
        // It has passed alone. Until it has passed in a few pairs too, the copies may be in each other's way.
        const isNew = (this.#pairs.get(failed) ?? 0) < FEWEST_PAIRS && !failure.whenRepeated
        if (isNew && this.pairing.mayGiveWay) throw threw(failure, this.workloads[side])
        this.troubles.set(failed, failure)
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
    return this.troubles.has(missing)
  }

  protected override othersOf(measured: Pair<Declared>[]): Others {
    return { needed: companionsOf(measured, this.suite), callsOf: () => 0 }
  }

  /** Only vitest can. It starts more slowly than its workers do. */
  protected override get repeatsFiles(): boolean {
    const [{ head }] = this.found.values()
    return head.harness!.startsWith('vitest')
  }
}
