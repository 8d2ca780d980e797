import { Command, Option } from 'commander'
import { parsePercent } from '../flags/call-graph.js'
import { addFlags } from '../flags/table.js'
import { addOutputFlags } from '../output.js'
import { ANNOTATION_FLAGS } from './annotate/flags.js'

const EXAMPLES = `
Examples:
  hotdiff annotate                              the hot lines of the hot functions
  hotdiff annotate parseRow                     one function
  hotdiff annotate -i perf.data -M intel main   native code, with its instructions
  hotdiff annotate ./addon.node                 a binary's functions, by size
  hotdiff annotate ./addon.node parse_row       one of them, disassembled
  hotdiff annotate old/addon.node ./addon.node  what grew between two builds`

export const command: Command = new Command('annotate')
  .description('Shows the cost of each source line and instruction of a function.')
  .argument(
    '[symbol]',
    'a function (default: every function with at least 2% of the cost), or the path of a binary',
  )
  .argument(
    '[second]',
    'if the first argument is a binary: one of its functions, or a newer build to compare with',
  )
  .option('-i, --input <file>', 'a recording, perf.data or binary, or - for stdin (default: hotdiff.data)')
  .option('-e, --event <name>', 'the event to show, if the file has several')
  .option('-s, --symbol <name>', 'the same as the argument')
  .option('-d, --dsos <names>', 'only functions in these files or libraries', (text) => text.split(','))
  .option('--percent-limit <percent>', 'leave out functions below this percentage', parsePercent)
  .addOption(
    new Option('-n, --show-nr-samples', 'show samples instead of percentages').conflicts([
      'showTotalPeriod',
      'percentType',
    ]),
  )
  .addOption(
    new Option(
      '--show-total-period',
      'show costs (the sum of the sample periods) instead of percentages',
    ).conflicts('percentType'),
  )
  .option('--no-disassembly', 'show source lines only')
  .option('--stdio', 'print the result (the default; accepted for compatibility with perf)')
  .addHelpText('after', EXAMPLES)
  .action(async (_symbol, _second, flags) =>
    (await import('./annotate/run.js')).runAnnotate(command.args, flags, command),
  )
addOutputFlags(addFlags(command, ANNOTATION_FLAGS), { verdicts: false })
