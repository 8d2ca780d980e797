import { Command } from 'commander'
import type { SuiteRequest } from '../../config/suite.js'
import { HotdiffError } from '../../errors.js'
import { ExitCode } from '../exit-code.js'
import { addCommitFlags, splitOperands } from '../flags/commits.js'
import { groupOptions } from '../flags/help-groups.js'
import { showStep } from '../messages.js'
import { addOutputFlags, formatOf, jsonText, print, type OutputFlags } from '../output.js'
import { showProgress } from '../progress.js'
import { tidyOnSignals } from '../signals.js'
import { suiteFromFlags } from '../suite.js'

type Flags = Omit<SuiteRequest, 'cwd' | 'command' | 'shard'> & OutputFlags

const EXAMPLES = `
GOOD is a revision that was still fast, and BAD one that is slow. Each step measures a commit against GOOD.
A commit is skipped if it does not build or its verdict stays inconclusive.

Examples:
  hotdiff bisect v1.2.0 main -- node bench.js
  hotdiff bisect HEAD~40 HEAD --threshold 10% --filter parse`

export const command: Command = new Command('bisect')
  .hook('preAction', tidyOnSignals)
  .description('Finds the first commit at which a command became slower, and the function responsible.')
  .usage('[options] GOOD BAD [-- COMMAND...]')
  .argument('[operands...]')

addOutputFlags(addCommitFlags(command), { verdicts: false })
  .option('--strict', 'exit with 3 if skipped commits leave more than one candidate')
  .addHelpText('after', EXAMPLES)
  .action(async (operands: string[], flags: Flags) => {
    const { revisions, command: measured } = splitOperands(operands)
    if (revisions.length !== 2) {
      throw new HotdiffError(
        'bad-option',
        'Give two revisions, then "--" and the command: hotdiff bisect v1.2.0 main -- node bench.js',
      )
    }
    if (formatOf(flags) === 'junit') throw new HotdiffError('bad-option', 'bisect cannot write JUnit.')
    const { project, benchmarks } = await suiteFromFlags({ ...flags, command: measured })
    if (benchmarks.length > 1) {
      const names = benchmarks.map(({ name }) => name).join(', ')
      throw new HotdiffError(
        'bad-option',
        `bisect follows one benchmark. Give its command after "--", or with a config use --filter. There are: ${names}.`,
      )
    }

    const { bisect } = await import('../../gate/bisect.js')
    const progress = showProgress()
    const benchmark = { ...benchmarks[0], onProgress: progress.update }
    const found = await bisect(revisions[0], revisions[1], benchmark, {
      ...project,
      onStep: showStep,
    }).finally(progress.clear)

    const { bisectionMarkdown } = await import('../../../reporters/markdown/bisect.js')
    const { bisectionText } = await import('../../../reporters/text/bisect.js')
    const { result, ...search } = found
    await print(
      {
        text: async (options) => bisectionText(found, options),
        markdown: async () => bisectionMarkdown(found),
        html: async () => (await import('../../../reporters/html/pages.js')).bisectionHtml(found),
        json: async () => jsonText({ ...search, results: [result] }),
      },
      result.warnings,
      flags,
    )
    process.exitCode = flags.strict && !found.commit ? ExitCode.inconclusive : ExitCode.fine
  })
groupOptions(command)
