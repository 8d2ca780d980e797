import type { Warning } from '../../errors.js'
import type { SamplingOptions } from '../../record/options.js'
import type { Comparison } from '../../verdict/result.js'

export interface PluginOptions extends Pick<SamplingOptions, 'sampler' | 'frequency'> {
  /** Milliseconds that an assertion or a benchmark's check may take. Default 4,000, or less to fit the timeout. */
  budget?: number
  /** The smallest change against a baseline that matters, as a fraction. Default 0.03. */
  threshold?: number
  /**
   * If the code has changed since a baseline was stored, run the old code beside the new and compare them. Default
   * true.
   */
  replay?: boolean
  /** Where the run's results.json and report.html go, relative to the root. Default `.hotdiff`. */
  outputDir?: string
  /** Check `vitest bench` files against baselines. Default true. */
  bench?: boolean
  /** Attach a dump of the process and its children to a test that times out. Needs Linux. Default false. */
  dumpOnTimeout?: boolean
}

/** What the main process provides to workers, under the key `hotdiff`. */
export interface Provided {
  options: Omit<PluginOptions, 'outputDir' | 'bench'>
  /** A temporary folder for data that is too large for a task's `meta`. */
  scratch: string
  report: string
  /** The command that runs this project again, without the filters for a file and a test. */
  rerun?: { command: string[]; cwd: string }
}

/** What a task's last attempt tells the reporter, in `meta.hotdiff`. JSON-safe. */
export interface TaskNotes {
  /** `profiles` is a file in the scratch folder. */
  results: { comparison: Comparison; profiles?: string }[]
  warnings: Warning[]
  /** The baseline files that the task asked for. */
  baselines: string[]
}
