import { Command } from 'commander'
import { ExitCode } from '../exit-code.js'
import { addOutputFlags, checkOutput, jsonText, print, type OutputFlags } from '../output.js'

export const command: Command = addOutputFlags(new Command('doctor'), { verdicts: false })
  .description(
    "Tests each sampler, says how to fix any that fails, and measures this machine's noise. In a project, it also says " +
      'what a comparison would install and build, and what would stop it. Takes a few seconds.',
  )
  .addHelpText('after', '\nExamples:\n  hotdiff doctor\n  hotdiff doctor --format json')
  .action(async (flags: OutputFlags) => {
    checkOutput(flags)
    const project = await (await import('../../gate/inspect.js')).inspectProject(process.cwd())
    const diagnosis = { ...(await (await import('../../run/diagnose.js')).diagnose()), project }
    const { diagnosisHtml, diagnosisMarkdown, diagnosisText } =
      await import('../../../reporters/text/diagnosis.js')
    await print(
      {
        text: async (options) => diagnosisText(diagnosis, options),
        json: async () => jsonText(diagnosis),
        markdown: async () => diagnosisMarkdown(diagnosis),
        html: () => diagnosisHtml(diagnosis),
      },
      [],
      flags,
    )
    if (!diagnosis.sampler) process.exitCode = ExitCode.error
  })
