import { Command } from 'commander'
import { exitCodeFor } from '../exit-code.js'
import { addOutputFlags, checkOutput, printResults, type OutputFlags } from '../output.js'

const EXAMPLES = `
Examples:
  hotdiff merge shard-*.json --html report.html   one verdict and one page for a sharded suite
  hotdiff merge results.json --format markdown    saved results in another format

A missing or duplicate shard is an error. The exit code is that of the merged verdict.`

export const command: Command = new Command('merge')
  .description("Joins the results of a suite's shards into one report.")
  .argument('<files...>', 'results files, as written by --json')
  .option('--strict', 'exit with 3 when a verdict is inconclusive')
  .addHelpText('after', EXAMPLES)
  .action(async (files: string[], flags: OutputFlags) => {
    checkOutput(flags, files)
    const { mergeResultFiles } = await import('../../store/results/merge.js')
    const results = await mergeResultFiles(files)
    await printResults(results, flags)
    process.exitCode = exitCodeFor(results, flags.strict === true)
  })

addOutputFlags(command)
