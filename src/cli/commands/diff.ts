import { Command, Option } from 'commander'
import { addFlags } from '../flags/table.js'
import { DIFF_FLAGS } from './diff/flags.js'

const EXAMPLES = `
Examples:
  hotdiff diff old.data new.data                  the largest changes in share first
  hotdiff diff old.data new.data -c ratio -p      the ratio of new cost to old, and both costs
  hotdiff diff v1.data v2.data v3.data -o 2       each against the first, sorted by v3
  hotdiff diff both.folded                        a folded file with two counts a line
  hotdiff diff old.data new.data -o diff.html     a differential flame graph

Two profiles cannot tell a change from noise. For a verdict, use "hotdiff compare".`

export const command: Command = new Command('diff')
  .description('Shows what changed between profiles, function by function.')
  .argument(
    '[base]',
    'the baseline profile, in any readable format (default: hotdiff.data.old, or perf.data.old)',
  )
  .argument('[new...]', 'the profiles to compare with it (default: hotdiff.data, or perf.data)')
  .addOption(
    new Option(
      '--format <format>',
      "the output format (default: from the output file's extension, or text)",
    ).choices(['text', 'json', 'markdown', 'html']),
  )
  .addHelpText('after', EXAMPLES)
  .action(async (_base, _others, flags) =>
    (await import('./diff/run.js')).runDiff(command.args, flags, command),
  )

// -o means --order with a whole number and --output with anything else. Both may be given.
addFlags(command, DIFF_FLAGS).on('option:o', (text: string) =>
  command.setOptionValueWithSource(/^\d+$/.test(text) ? 'order' : 'output', text, 'cli'),
)
