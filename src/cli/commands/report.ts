import { Command } from 'commander'
import { addFlags } from '../flags/table.js'
import { addOutputFlags } from '../output.js'
import { REPORT_FLAGS } from './report/flags.js'

const EXAMPLES = `
Examples:
  hotdiff report                                  hotdiff.data, with call graphs
  hotdiff report --no-children -g none            one line for each function, by its own cost
  hotdiff report -g callee,2 --percent-limit 5    who calls the hot functions
  hotdiff report -s srcline --time 10%/2          the hot lines in the second 10% of the run
  hotdiff report app.cpuprofile -o report.html    a page with a flame graph`

export const command: Command = new Command('report')
  .description('Shows the most expensive functions of a profile, with their call graphs.')
  .argument(
    '[file]',
    'a profile in any readable format, or - for stdin (default: hotdiff.data, or perf.data)',
  )
  .addHelpText('after', EXAMPLES)
  .action(async (file, flags) => (await import('./report/run.js')).runReport(file, flags, command))

addOutputFlags(addFlags(command, REPORT_FLAGS), { verdicts: false })
