import { Command } from 'commander'
import type { SuiteRequest } from '../../config/suite.js'
import { HotdiffError } from '../../errors.js'
import { exitCodeFor } from '../exit-code.js'
import { addCommitFlags, addGateFlags, splitOperands } from '../flags/commits.js'
import { groupOptions } from '../flags/help-groups.js'
import { showStep } from '../messages.js'
import { addOutputFlags, printResults, type OutputFlags } from '../output.js'
import { showProgress } from '../progress.js'
import { tidyOnSignals } from '../signals.js'
import { suiteFromFlags } from '../suite.js'

type Flags = Omit<SuiteRequest, 'cwd' | 'command' | 'shard'> & OutputFlags

const EXAMPLES = `
SINCE defaults to the last tag before HEAD, and HEAD to the working tree.
Use it to catch small slowdowns that each passed a comparison but add up. The exit codes are those of "compare".

Examples:
  hotdiff drift                              since the last release
  hotdiff drift v1.2.0 --threshold 10%
  hotdiff drift v1.2.0 main -- node bench.js`

export const command: Command = new Command('drift')
  .hook('preAction', tidyOnSignals)
  .description(
    'Compares the code with an older release, and names the commits since then that added the most time.',
  )
  .usage('[options] [SINCE [HEAD]] [-- COMMAND...]')
  .argument('[operands...]')

addOutputFlags(addGateFlags(addCommitFlags(command)))
  .addHelpText('after', EXAMPLES)
  .action(async (operands: string[], flags: Flags) => {
    const { revisions, command: measured } = splitOperands(operands)
    if (revisions.length > 2)
      throw new HotdiffError(
        'bad-option',
        'Give at most two revisions, and put "--" before the command: hotdiff drift v1.2.0 -- node bench.js',
      )
    const { project, benchmarks } = await suiteFromFlags({ ...flags, command: measured })

    const { drift } = await import('../../gate/drift/drift.js')
    const progress = showProgress()
    const withProgress = benchmarks.map((each) => ({ ...each, onProgress: progress.update }))
    const {
      failures,
      isSplit: _,
      ...outcome
    } = await drift(revisions[0], revisions[1], withProgress, { ...project, onStep: showStep }).finally(
      progress.clear,
    )
    if (outcome.results.length > 0 || failures.length === 0) await printResults(outcome, flags)
    if (failures.length > 0) throw (await import('../../gate/worst.js')).joined(failures)
    process.exitCode = exitCodeFor(outcome, flags.strict ?? false)
  })
groupOptions(command)
