import { relative } from 'node:path'
import type { Identity } from '../../../model/protocol.js'
import { sharesOfTests } from '../../probes/shares.js'
import { workOfTest } from '../../probes/work.js'
import type { Recorder } from '../../recorder.js'
import type { Slot } from '../../slot.js'
import { TestTurn, type Runs } from './turn.js'

/** The tests of one file, in the thread that runs them. */
export class TestFile {
  readonly #recorder: Recorder
  readonly #about: Pick<Identity, 'script' | 'file' | 'harness'>
  readonly #label: string
  readonly #uses = new Map<string, number>()

  /** `label` starts the name of each test. By default it is the file's path in the project. */
  constructor(recorder: Recorder, file: string, harness: string, label?: string) {
    this.#recorder = recorder
    this.#about = { script: '', file, harness }
    this.#label = label ?? relative(recorder.side.root, file).replaceAll('\\', '/')
  }

  /**
   * `titles` are those of the test's suites and its own, and `name` is the runner's full name for it. Call this once
   * for each test, since it numbers duplicate names.
   */
  identify(titles: string[], name: string): Identity {
    const count = (this.#uses.get(name) ?? 0) + 1
    this.#uses.set(name, count)
    return { ...this.#about, titles, name: `${this.#label} > ${name}${count > 1 ? ` (${count})` : ''}` }
  }

  /**
   * Returns undefined if the test is to be skipped. A concurrent test shares the thread, and so has no cost of its
   * own.
   */
  open(identity: Identity, isConcurrent = false): TestTurn | undefined {
    const recorder = this.#recorder
    const slot = recorder.openTest(identity)
    if (!slot.wanted && slot.calls === 0) return undefined
    const { opened } = recorder
    const runs = slot.wanted ? this.#runsOf(slot, isConcurrent) : undefined
    return new TestTurn(slot, runs, () => !isConcurrent && recorder.opened > opened)
  }

  /** Reports a failure outside any test, such as in loading the file or in a hook of a whole suite. */
  fail(error: unknown): void {
    this.#recorder.openTest({ ...this.#about, titles: [], name: this.#label }).fail(error)
  }

  #runsOf(slot: Slot, isConcurrent: boolean): Runs {
    const { side } = this.#recorder
    const plan = typeof side.job === 'object' ? side.job : undefined
    if (plan?.look === 'shares') return sharesOfTests(side).runsOf(slot, plan.pacing.window)
    if (plan?.look === 'work') return workOfTest(side, slot, plan.pacing.window)
    const runs = slot.runs(isConcurrent)
    runs.next()
    return { next: (run) => !runs.next(run).done }
  }
}

/** Call this as soon as a thread's tests are over, because a runner may kill the thread at any time afterwards. */
export function endTests(recorder: Recorder): void {
  const { side } = recorder
  recorder.leaveFile()
  if (typeof side.job === 'object' && side.job.look === 'shares') sharesOfTests(side).report()
}
