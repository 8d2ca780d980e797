import { Command, Option } from 'commander'
import type { AnnotateOptions } from '../../annotate/annotate.js'
import { HotdiffError } from '../../errors.js'
import { annotateDefaults } from '../annotate-defaults.js'
import { parsePercent } from '../call-graph-flag.js'
import { defaultProfile } from '../default-profile.js'
import { configured } from '../defaults.js'
import { addOutputFlags, checkOutput, jsonText, print, type OutputFlags } from '../output.js'

interface Flags extends OutputFlags, AnnotateOptions {
  input?: string
  event?: string
  showNrSamples?: boolean
  showTotalPeriod?: boolean
  source?: boolean
  disassembly?: boolean
}

const EXAMPLES = `
Examples:
  hotdiff annotate                              the hot lines of the hot functions
  hotdiff annotate parseRow                     one function
  hotdiff annotate -i perf.data -M intel main   native code, with its instructions`

export const command: Command = new Command('annotate')
  .description("show which lines and instructions a function's cost went to")
  .argument('[symbol]', 'a function (default: all with 2% of the cost)')
  .option('-i, --input <file>', 'a recording or perf.data, or - for stdin (default: hotdiff.data)')
  .option('-e, --event <name>', 'the event, in a file that holds several')
  .option('-s, --symbol <name>', 'the same as the argument')
  .option('-d, --dsos <names>', 'only functions in these files or libraries', (text) => text.split(','))
  .option('--percent-limit <percent>', 'leave out functions below this percentage', parsePercent)
  .addOption(
    new Option('-n, --show-nr-samples', 'show samples instead of percentages').conflicts('showTotalPeriod'),
  )
  .option('--show-total-period', 'show periods instead of percentages')
  .option('--source', 'put source lines among the instructions (default)')
  .option('--no-source', 'show the instructions alone')
  .option('--no-disassembly', 'show source lines only')
  .option('-M, --disassembler-style <style>', "objdump's style, such as intel")
  .option('--objdump <path>', 'the disassembler to run')
  .option('--stdio', 'print, as is the default')
  .addHelpText('after', EXAMPLES)
  .action(run)

addOutputFlags(command, { verdicts: false })

async function run(symbol: string | undefined, flags: Flags): Promise<void> {
  if (symbol !== undefined && flags.symbol !== undefined)
    throw new HotdiffError('bad-option', `Two functions were given, ${symbol} and ${flags.symbol}. Give one.`)
  const path = flags.input ?? defaultProfile()
  checkOutput(flags, [path])
  const options = { ...annotateDefaults(await configured('annotate')), symbol, ...flags }
  options.brief = options.symbol === undefined
  if (flags.showNrSamples) options.show = 'samples'
  if (flags.showTotalPeriod) options.show = 'period'
  const [{ readProfile }, { annotate }, reporter] = await Promise.all([
    import('../../formats/read.js'),
    import('../../annotate/annotate.js'),
    import('../../../reporters/annotation.js'),
  ])
  const annotation = await annotate(await readProfile(path, { event: flags.event }), options)
  await print(
    {
      text: async ({ color }) => reporter.annotationText(annotation, { ...options, color }),
      json: async () => jsonText(annotation),
      markdown: async () => reporter.annotationMarkdown(annotation, options),
      html: () => reporter.annotationHtml(annotation, options),
    },
    annotation.warnings,
    flags,
  )
}
