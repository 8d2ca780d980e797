// A cache of the base's survey. With it, a change that reaches nothing costs only one run of the head.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { keep, recall } from '../../checkout/kept.js'
import type { Change } from '../../model/trace.js'
import type { CompareOptions } from '../../run/options.js'
import type { Surveyed } from '../../run/readers/reader.js'
import { AGENT } from '../../run/sides.js'
import type { Run, Workload } from '../../run/workload/workload.js'

type Known = Pick<Surveyed, 'reports' | 'trace' | 'warnings'> & Pick<Run, 'printed' | 'wallTime' | 'cpuTime'>

/** A shell changes these variables for each command, so they are left out of the key. */
const VOLATILE = /^(_|OLDPWD|SHLVL)$/

export class KnownBase {
  readonly #key: string
  readonly #workload: Workload
  readonly #known: Known | undefined

  constructor({ baseKey, trees }: Change, workload: Workload, { whole, pattern }: CompareOptions) {
    const { command, cwd, input, shell, prepare, cleanup } = workload
    const env = Object.entries({ ...process.env, ...workload.env }).filter(([name]) => !VOLATILE.test(name))
    const facts = [
      // Another version of the agent may write another format.
      readFileSync(AGENT, 'utf8'),
      process.version,
      baseKey,
      command,
      cwd,
      input,
      shell,
      prepare,
      cleanup,
      env.sort(),
      whole,
      pattern,
    ]
    this.#key = createHash('sha256')
      .update(JSON.stringify(facts).replaceAll(JSON.stringify(trees.base).slice(1, -1), ''))
      .digest('hex')
    this.#workload = workload
    this.#known = recall<Known>('surveys', this.#key)
  }

  /** The cached survey has no samples, so it can be used to find cases but not to measure them. */
  get surveyed(): Surveyed | undefined {
    if (!this.#known) return undefined
    const { reports, trace, warnings, ...kept } = this.#known
    const run: Run = {
      ...kept,
      hasCpuTime: true,
      waitTime: 0,
      hasWaitTime: false,
      leftRunning: 0,
      isCut: false,
      isTrimmed: false,
      counters: {},
      profile: () => Promise.reject(new Error('The samples of a survey are not kept.')),
      discard() {},
    }
    return { reports, trace, warnings, workload: this.#workload, run }
  }

  async keep({ reports, trace, warnings, run: { printed, wallTime, cpuTime } }: Surveyed): Promise<void> {
    // The environment may hold secrets.
    const plain = reports.map((report) => (report.type === 'launch' ? { ...report, env: {} } : report))
    if (trace)
      await keep('surveys', this.#key, {
        reports: plain,
        trace,
        warnings,
        printed,
        wallTime,
        cpuTime,
      } satisfies Known)
  }
}
