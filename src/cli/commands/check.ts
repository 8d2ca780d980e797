import { resolve } from 'node:path'
import { Command } from 'commander'
import type { Settings } from '../../config/file.js'
import { HotdiffError, INTERRUPTION } from '../../errors.js'
import { exitCodeFor } from '../exit-code.js'
import { addWorkloadFlags, withInput } from '../flags/commits.js'
import { addSamplingFlags, parseCount, parseDuration, parseFraction, warmupOption } from '../flags/values.js'
import { addOutputFlags, checkOutput, printResults, type OutputFlags } from '../output.js'
import { stopOnSignals } from '../signals.js'

interface Flags extends OutputFlags, Settings {
  update?: boolean
  replay?: boolean
  runs?: number
  folder?: string
  config?: string
}

const EXAMPLES = `
Examples:
  hotdiff check parse -- node bench.js            store a baseline, or check against it
  hotdiff check parse --update -- node bench.js   accept a change
  hotdiff check memory -e alloc -- node bench.js  check allocated bytes instead of time
  hotdiff check                                   every benchmark in hotdiff.config.json

A baseline is a stored measurement in __profiles__/. Commit it, because in CI a missing baseline is an error.
If files have changed since it was stored, hotdiff also runs the baseline's code again and compares the two
directly, which detects smaller changes than stored numbers can.`

export const command: Command = new Command('check')
  .description('Checks a command against its stored baseline.')
  .usage('[options] [NAME] [-- CMD...]')
  .argument('[words...]')
  .option('-u, --update', 'store this measurement as the baseline')
  .option('--replay', "always run the baseline's code again (default: only if files have changed)")
  .option('--no-replay', 'compare with the stored numbers only')
  .option('--strict', 'exit with 3 when the verdict is inconclusive')
  .option(
    '--threshold <percent>',
    'the smallest change that counts as slower or faster (default: 3%, or more if the baseline is noisy)',
    parseFraction,
  )
  .option('--confidence <percent>', 'the confidence level of a verdict (default: 99%)', parseFraction)
  .option(
    '--runs <count>',
    'how many times to run the command (default: 8, or 12 to store a baseline)',
    parseCount,
  )
  .option('--budget <time>', 'stop adding runs after this long (default: 30s)', parseDuration)
  .option('--timeout <time>', 'treat a run as hung after this long (default: 10m)', parseDuration)
  .addOption(warmupOption())
  .option('--folder <path>', 'where baselines are kept (default: __profiles__)')
  .option('--config <file>', 'the config file (default: the nearest hotdiff.config.json)')
  .addHelpText('after', EXAMPLES)
  .action(check)
addOutputFlags(addSamplingFlags(addWorkloadFlags(command)))

/** Reads process.argv, because commander drops the `--` that separates the name from the command. */
function nameAndCommand(words: string[]): { name?: string; workload?: string[] } {
  const dashes = process.argv.indexOf('--')
  const before = dashes < 0 ? words.length : words.length - (process.argv.length - dashes - 1)
  if (before > 1 || (dashes >= 0 && (before === 0 || words.length === 1))) {
    throw new HotdiffError(
      'bad-usage',
      'Give one name, then -- and the command, as in "hotdiff check parse -- node bench.js".',
    )
  }
  return { name: words[0], workload: dashes < 0 ? undefined : words.slice(1) }
}

async function check(words: string[], flags: Flags): Promise<void> {
  const { name, workload } = nameAndCommand(words)
  if (flags.replay && (flags.update || flags.runs !== undefined)) {
    throw new HotdiffError('bad-usage', '--replay cannot be used with --update or --runs. Drop one of them.')
  }
  checkOutput(flags)
  const { checkSuite } = await import('../../gate/check/suite.js')
  const { showProgress } = await import('../progress.js')
  const progress = showProgress()
  const stop = stopOnSignals(INTERRUPTION)
  const outcome = await checkSuite({
    ...flags,
    name,
    command: workload,
    folder: flags.folder === undefined ? undefined : resolve(flags.folder),
    cwd: process.cwd(),
    ...stop.hooks(progress.update),
    withInput: (benchmarks) => withInput(benchmarks, flags.input),
  })
    .catch(stop.rethrow)
    .finally(progress.clear)
  await printResults(outcome, flags)
  await stop.end()
  process.exitCode = exitCodeFor(outcome, flags.strict ?? false)
}
