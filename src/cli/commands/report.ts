import { Command } from 'commander'
import type { ReportOptions } from '../../analyze/report.js'
import { HotdiffError } from '../../errors.js'
import { parseCallGraph, parsePercent } from '../call-graph-flag.js'
import { addOutputFlags, checkOutput, formatOf, printReport, type OutputFlags } from '../output.js'

interface Flags extends OutputFlags, ReportOptions {
  input?: string
  event?: string
  showNrSamples?: boolean
}

const EXAMPLES = `
Examples:
  hotdiff report                                  hotdiff.data, with call graphs
  hotdiff report --no-children -g none            one line a function, by its own cost
  hotdiff report -g callee,2 --percent-limit 5    who calls the hot functions
  hotdiff report app.cpuprofile -o report.html    a page with a flame graph`

export const command: Command = new Command('report')
  .description('show where the cost of a profile went')
  .argument('[file]', 'a profile in any readable format, or - for stdin (default: hotdiff.data)')
  .option('-i, --input <file>', 'the same as the argument')
  .option('-e, --event <name>', 'the event or sample type, in a file that holds several')
  .option('--children', "add callees' cost to their callers, and sort by it (default)")
  .option('--no-children', "show each function's own cost only")
  .option(
    '-g, --call-graph [settings]',
    'none, graph or fractal; a threshold; caller or callee (default in text: graph,0.5)',
    parseCallGraph,
  )
  .option('--percent-limit <percent>', 'leave out functions below this percentage', parsePercent)
  .option('-n, --show-nr-samples', 'show the number of samples')
  .option('--stdio', 'print rather than browse, as is the default')
  .addHelpText('after', EXAMPLES)
  .action(run)

addOutputFlags(command, { verdicts: false })

async function run(file: string | undefined, flags: Flags): Promise<void> {
  if (file !== undefined && flags.input !== undefined) {
    throw new HotdiffError(
      'bad-option',
      `Two profiles were given, ${file} and ${flags.input}. Give one, or use "hotdiff diff".`,
    )
  }
  const path = file ?? flags.input ?? 'hotdiff.data'
  const format = formatOf(flags)
  if (flags.callGraph && format !== 'text' && format !== 'json') {
    throw new HotdiffError('bad-option', `-g applies to text and JSON, not to ${format}. Leave it out.`)
  }
  checkOutput(flags, [path])
  const [{ readProfile }, { report }] = await Promise.all([
    import('../../formats/read.js'),
    import('../../analyze/report.js'),
  ])
  const profile = await readProfile(path, { event: flags.event })
  const { children, percentLimit } = flags
  // A profile recorded without call chains has no graphs to draw.
  const callGraph =
    flags.callGraph ?? (format === 'text' && profile.stacks.parent.some((parent) => parent >= 0))
  await printReport(
    report(profile, { children, percentLimit, callGraph }),
    { profiles: [profile], names: [path] },
    flags,
  )
}
