import { Command } from 'commander'
import type { SamplingOptions } from '../../record/options.js'
import { addSamplingFlags } from '../flags.js'

const FORWARDED = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const

export const command: Command = addSamplingFlags(new Command('record'))
  .summary('sample a command, with call graphs')
  .description("Samples a command with its threads and children. Exits with the command's own code.")
  .argument('<command...>', 'the command and its arguments, after --')
  .option('-o, --output <file>', 'where to write the recording', 'hotdiff.data')
  .option('-g', "record call graphs, which is always done; accepted for perf's sake")
  .option('--hardware-counters', 'also count instructions and cycles, where the machine can')
  .option('-q, --quiet', 'print warnings only')
  .passThroughOptions()
  .addHelpText(
    'after',
    `
Examples:
  hotdiff record -- node app.js
  hotdiff record -o before.data -- npm run build
  hotdiff record -e wall -- node app.js      include the time spent blocked
  hotdiff record -e alloc -- node app.js     bytes allocated, by function`,
  )
  .action(record)

async function record(
  argv: string[],
  flags: SamplingOptions & { output: string; quiet?: boolean },
): Promise<void> {
  const [{ checkWritable }, { resolveSampling }, { launchSampled }] = await Promise.all([
    import('../../io/atomic.js'),
    import('../../record/options.js'),
    import('../../record/child.js'),
  ])
  checkWritable(flags.output)
  const launched = await launchSampled(
    { command: argv, cwd: process.cwd(), env: process.env, stdio: ['inherit', 'inherit', 'inherit'] },
    resolveSampling(flags),
  )
  for (const signal of process.platform === 'win32' ? (['SIGINT'] as const) : FORWARDED) {
    process.on(signal, () => launched.forward(signal))
  }
  launched.start()
  const { exitCode, signal } = await launched.outcome
  const profile = await launched.profile()
  await (await import('../../formats/write.js')).writeProfile(profile, flags.output)

  const { warningLines, wantsColor } = await import('../../../reporters/terminal.js')
  const { plural } = await import('../../../reporters/quantities.js')
  const { totalCount } = (await import('../../profile/stacks.js')).stackCosts(profile)
  const lines = warningLines(profile.warnings, { color: wantsColor(process.stderr) })
  if (!flags.quiet) {
    if (exitCode !== 0)
      lines.push(`The command ${signal ? `was killed by ${signal}` : `exited with code ${exitCode}`}.`)
    lines.push(`Wrote ${flags.output}: ${plural(totalCount, 'sample')} from the ${launched.sampler} sampler.`)
  }
  for (const line of lines) process.stderr.write(`${line}\n`)
  process.exitCode = exitCode
}
