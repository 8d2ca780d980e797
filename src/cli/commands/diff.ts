import { Command } from 'commander'
import { methodOf, type Compute } from '../../analyze/compute.js'
import { HotdiffError } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { addOutputFlags, checkOutput, printDiff, type OutputFlags } from '../output.js'

interface Flags extends OutputFlags {
  compute: Compute
  event?: string
}

const EXAMPLES = `
Examples:
  hotdiff diff old.data new.data                  the largest changes in share first
  hotdiff diff old.data new.data -c ratio         new cost over old
  hotdiff diff v1.data v2.data v3.data            each against the first
  hotdiff diff old.data new.data -o diff.html     a differential flame graph

Two profiles cannot tell a change from noise. For a verdict, use "hotdiff compare".`

export const command: Command = new Command('diff')
  .description('show what changed between profiles, function by function')
  .argument('<base>', 'the baseline profile, in any readable format')
  .argument('<new...>', 'the profiles to compare with it')
  .option('-c, --compute <method>', 'delta, delta-abs, ratio or wdiff:W1,W2', 'delta-abs')
  .option('-e, --event <name>', 'the event or sample type, in files that hold several')
  .addHelpText('after', EXAMPLES)
  .action(run)

addOutputFlags(command, { verdicts: false })

async function run(base: string, others: string[], flags: Flags): Promise<void> {
  const names = [base, ...others]
  methodOf(flags.compute)
  if (names.indexOf('-') !== names.lastIndexOf('-')) {
    throw new HotdiffError('bad-option', 'Only one profile can come from stdin. Give the others as files.')
  }
  checkOutput(flags, names)
  const [{ readProfile }, { diff }] = await Promise.all([
    import('../../formats/read.js'),
    import('../../analyze/diff.js'),
  ])
  const profiles: Profile[] = []
  for (const name of names) profiles.push(await readProfile(name, { event: flags.event }))
  await printDiff(
    diff(profiles[0], profiles.slice(1), { compute: flags.compute }),
    { profiles, names },
    flags,
  )
}
