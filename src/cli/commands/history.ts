import { Command, Option } from 'commander'
import type { BranchOptions } from '../../store/history/data-branch.js'
import { parseCount } from '../flags/values.js'
import { addOutputFlags, checkOutput, jsonText, print, type OutputFlags, type Renderers } from '../output.js'
import { tidyOnSignals } from '../signals.js'

interface Flags extends OutputFlags {
  branch?: string
  remote?: string
  local?: boolean
  commit?: string
  limit?: number
}

const EXAMPLES = `
Examples:
  hotdiff compare HEAD^ HEAD --json results.json -- node bench.js
  hotdiff history append results.json             push them to the branch hotdiff-history
  hotdiff history report                          has anything drifted?
  hotdiff history report -o history.html          the same, with charts`

export const command: Command = new Command('history')
  .hook('preAction', tidyOnSignals)
  .description('Keeps results on a git branch, and shows how each benchmark has changed over many commits.')
  .addHelpText('after', EXAMPLES)
  .exitOverride()

function subcommand(name: string): Command {
  return command
    .command(name)
    .option('--branch <name>', 'the branch that keeps the results (default: hotdiff-history)')
    .option('--remote <name>', 'the remote that holds it (default: origin)')
    .addOption(new Option('--local', 'use a local branch; fetch and push nothing').conflicts('remote'))
    .addHelpText('after', EXAMPLES)
}

function branchOptions({ branch, remote, local }: Flags): BranchOptions {
  return { branch, remote: local ? false : remote }
}

subcommand('append')
  .description('Adds results to the branch. Your working tree and index are not changed.')
  .argument('<file>', 'a results file, as written by --json')
  .option('--commit <revision>', 'the commit that was measured (default: from the results, or HEAD)')
  .action(async (file: string, flags: Flags) => {
    const { readResults } = await import('../../store/results/file.js')
    const { appendHistory } = await import('../../store/history/branch.js')
    const history = await appendHistory(await readResults(file), {
      ...branchOptions(flags),
      commit: flags.commit,
    })
    process.stderr.write(`Added the results. Entries in the history: ${history.entries.length}.\n`)
  })

addOutputFlags(subcommand('report'), { verdicts: false })
  .description("Shows each benchmark's trend, by multiplying the ratios measured at successive commits.")
  .option('--limit <commits>', 'how many of the latest commits to include (default: 200)', parseCount)
  .action(async (flags: Flags) => {
    checkOutput(flags)
    const { readHistory } = await import('../../store/history/branch.js')
    const { trendsOf } = await import('../../store/history/trend.js')
    const { historyMarkdown } = await import('../../../reporters/markdown/history.js')
    const { historyText } = await import('../../../reporters/text/history.js')
    const trends = trendsOf(await readHistory(branchOptions(flags)), flags.limit)
    const renderers: Renderers = {
      text: async (options) => historyText(trends, options),
      json: async () => jsonText(trends),
      markdown: async () => historyMarkdown(trends),
      html: async () => (await import('../../../reporters/html/pages.js')).historyHtml(trends),
    }
    await print(renderers, trends.warnings, flags)
  })
