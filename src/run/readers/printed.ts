import { HotdiffError } from '../../errors.js'
import { figuresIn, type Figure } from '../../formats/printed/read.js'
import { MILLISECOND } from '../../io/clock.js'
import type { Case, Probes, Reading } from '../../model/case.js'
import { onBoth, onEach, SIDES, type Pair, type SideName } from '../../model/pair.js'
import { traitsOf } from '../../profile/samplers.js'
import { rewriteProfile } from '../../profile/transform.js'
import { resolveSampling } from '../../record/options.js'
import { chooseSampler } from '../../record/samplers/choose.js'
import type { CompareOptions } from '../options.js'
import type { PairOptions } from '../schedules/pair.js'
import type { Run } from '../workload/workload.js'
import type { Ran, Reader } from './reader.js'

/** Results that are printed this close together were printed at the end, after the work of all of them. */
const TOGETHER = 20 * MILLISECOND

/** The nanoseconds of one operation. */
export function timeOf({ value }: Figure, kind: Figure['kind']): number {
  return kind === 'time' ? value : 1e9 / value
}

/**
 * Throws if a load test reports failed requests. A server returns an error faster than a result, which would look
 * like a speed-up.
 */
export function refuseFailedRequests(figures: Iterable<Figure>, side: SideName): void {
  for (const { failure } of figures) {
    if (failure)
      throw new HotdiffError(
        'workload-failed',
        `Requests failed in the ${side}'s load test: ${failure}. Its figures are not those of the work.`,
      )
  }
}

/** Cases that a command times itself, read from its output. */
export class PrintedReader implements Reader {
  readonly clock = 'printed'
  readonly hidesInlined: boolean
  /** Each case's figure in the base's survey. */
  readonly figures = new Map<Case, Figure>()
  readonly #pattern: RegExp | undefined
  /**
   * A side with half of the machine prints twice the time. These factors scale each case back to what it prints
   * alone.
   */
  readonly #scales = new Map<Case, number>()
  readonly #areExtra: boolean

  /** `areExtra` says that the command is also judged as a whole, so a missing figure is not an error. */
  constructor(options: CompareOptions, pattern: RegExp | undefined, areExtra: boolean) {
    this.#areExtra = areExtra
    this.#pattern = pattern
    this.hidesInlined = traitsOf(chooseSampler(resolveSampling(options)).name).native
  }

  jobOf(): undefined {}

  /**
   * Without `evenShare`, the side that ends later would have the machine to itself, and print better figures for its
   * last benchmarks.
   */
  optionsOf(): Partial<PairOptions> {
    return { keepStdout: true, evenShare: true }
  }

  async read(ran: Pair<Ran>, cases: Case[], { samples, counts }: Probes): Promise<Pair<Reading>[]> {
    const printed = onBoth((side) => this.#printedBy(ran[side].run))
    for (const side of SIDES) refuseFailedRequests(printed[side].values(), side)
    const pairs: Pair<Reading>[] = []
    for (const each of cases.filter((one) => printed.base.has(one) && printed.head.has(one))) {
      const alone = this.figures.get(each)!
      const times = onBoth((side) => timeOf(printed[side].get(each)!, alone.kind))
      if (!this.#scales.has(each) && !counts) this.#scales.set(each, timeOf(alone, alone.kind) / times.base)
      pairs.push(
        await onEach(async (side) => ({
          case: each,
          values: { time: times[side] * (this.#scales.get(each) ?? 1), p99: printed[side].get(each)!.p99 },
          ...(samples && (await samplesBefore(printed[side].get(each)!, printed[side], ran[side].run))),
        })),
      )
    }
    return pairs
  }

  excuses(): boolean {
    return this.#areExtra
  }

  forget(): void {
    this.#scales.clear()
  }

  #printedBy(run: Run): Map<Case, Figure> {
    const byName = new Map(figuresIn(run.printed, this.#pattern).map((figure) => [figure.name, figure]))
    const found = [...this.figures].filter(([, { name }]) => byName.has(name))
    return new Map(found.map(([each, { name }]) => [each, byName.get(name)!]))
  }
}

/** The samples between a result and the one before it. */
async function samplesBefore(
  { time: end }: Figure,
  printed: Map<Case, Figure>,
  run: Run,
): Promise<Pick<Reading, 'profile' | 'sampledWith'>> {
  const times = [...printed.values()].map(({ time }) => time)
  const start = Math.max(-Infinity, ...times.filter((time) => time < end - TOGETHER))
  const whole = await run.profile()
  const at = whole.samples.time
  return {
    profile: at ? rewriteProfile(whole, { keep: (row) => at[row] > start && at[row] <= end }) : whole,
    sampledWith: [...printed].flatMap(([other, { time }]) =>
      time > start && time < end + TOGETHER ? other : [],
    ),
  }
}
