import { Command, Option } from 'commander'
import type { Suite, SuiteRequest } from '../../config/suite.js'
import { HotdiffError, INTERRUPTION } from '../../errors.js'
import type { Measured } from '../../gate/session/commands.js'
import { GATES, USUAL_GATES } from '../../model/metric.js'
import type { CompareOptions } from '../../run/options.js'
import { exitCodeFor } from '../exit-code.js'
import {
  addCommitFlags,
  addGateFlags,
  append,
  parseShard,
  splitOperands,
  withInput,
} from '../flags/commits.js'
import { groupOptions } from '../flags/help-groups.js'
import { parseFraction } from '../flags/values.js'
import { showStep } from '../messages.js'
import { addOutputFlags, checkOutput, printResults, type OutputFlags } from '../output.js'
import { showProgress } from '../progress.js'
import { stopOnSignals } from '../signals.js'
import { suiteFromFlags } from '../suite.js'

interface Flags extends Omit<SuiteRequest, 'cwd' | 'command'>, OutputFlags {
  baseCmd?: string
  headCmd?: string
  serve?: string
  request?: string[]
  watch?: boolean
}

type Hooks = Pick<CompareOptions, 'onProgress' | 'signal'>

const COMMIT_FLAGS = ['install', 'build', 'copy', 'config', 'filter', 'shard']

const EXAMPLES = `
BASE is the old revision, by default the merge base with the default branch. HEAD is the new one, by default
the working tree. Each of these two sides runs in its own checkout, so your files are never changed.
A benchmark that the change cannot affect is skipped, unless you give --all.
Without a command, hotdiff measures the benchmarks in hotdiff.config.json, or else those it finds in the package.

Examples:
  hotdiff compare                                  your branch and edits against where they started
  hotdiff compare -- node bench.js                 the same, with this command
  hotdiff compare v1.2.0 v1.3.0 -- node bench.js   two revisions
  hotdiff compare main -- npm test                 the tests that run the changed code
  hotdiff compare main --serve 'npm start' --request 'GET /users'
  hotdiff compare --watch                          a new result after each save
  hotdiff compare --filter parse                   benchmarks from hotdiff.config.json
  hotdiff compare --base-cmd 'node old.js' --head-cmd 'node new.js'`

export const command: Command = new Command('compare')
  .description(
    'Runs the old and the new code side by side, gives a verdict, and names the functions that became slower.',
  )
  .usage('[options] [BASE [HEAD]] [-- COMMAND...]')
  .argument('[operands...]')
  .addOption(
    new Option(
      '--base-cmd <command>',
      'the old command, to compare two commands instead of two revisions',
    ).conflicts(COMMIT_FLAGS),
  )
  .option('--head-cmd <command>', 'the new command, for --base-cmd')
  .addOption(
    new Option(
      '--serve <command>',
      'measure a server: this command starts it, and gets the port to listen on in PORT',
    ).conflicts(['baseCmd', 'headCmd']),
  )
  .option(
    '--request <request>',
    "a request to measure with --serve, such as 'GET /users' (repeatable)",
    append,
  )

addOutputFlags(addGateFlags(addCommitFlags(command)))
  .addOption(
    new Option('--watch', 'compare again each time you save a file, until you stop it').conflicts([
      'baseCmd',
      'headCmd',
      'shard',
    ]),
  )
  .option(
    '--precision <percent>',
    'keep measuring until each confidence interval is this narrow',
    parseFraction,
  )
  .option(
    '--shard <i/n>',
    'run part i of n of the config\'s benchmarks; join the parts with "hotdiff merge"',
    parseShard,
  )
  .option(
    '--fail-on <measures>',
    `the measures that fail the run if they get worse, from ${GATES.join(', ')} (default: ${USUAL_GATES.join(',')})`,
    (text, earlier: string[] = []) => [...earlier, ...text.split(',').map((word) => word.trim())],
  )
  .addHelpText('after', EXAMPLES)
  .action(async (operands: string[], flags: Flags) => {
    checkOutput(flags)
    if (flags.watch) return runWatch(operands, flags)
    const run = (flags.baseCmd ?? flags.headCmd) === undefined ? runRevisions : runCommands
    const progress = showProgress()
    const stop = stopOnSignals(INTERRUPTION)
    const {
      failures,
      isSplit: _,
      ...measured
    } = await run(operands, flags, stop.hooks(progress.update)).catch(stop.rethrow).finally(progress.clear)
    // A shard with a failed benchmark is not marked as a shard, so that `merge` cannot take it for complete.
    const outcome = { ...measured, shard: failures.length > 0 ? undefined : flags.shard }
    if (outcome.results.length > 0 || failures.length === 0) await printResults(outcome, flags)
    await stop.end()
    if (failures.length > 0) throw (await import('../../gate/worst.js')).joined(failures)
    process.exitCode = exitCodeFor(outcome, flags.strict ?? false)
  })
groupOptions(command)

async function runCommands(operands: string[], flags: Flags, hooks: Hooks): Promise<Measured> {
  const { baseCmd, headCmd, name } = flags
  if (!baseCmd?.trim() || !headCmd?.trim()) {
    throw new HotdiffError('bad-option', 'Give a command to both --base-cmd and --head-cmd.')
  }
  if (operands.length > 0) {
    throw new HotdiffError(
      'bad-option',
      `"${operands[0]}" cannot be used with --base-cmd and --head-cmd. Put each whole command in quotes.`,
    )
  }
  const { serviceOf, settingsOf } = await import('../../config/suite.js')
  const { measureCommands } = await import('../../gate/session/commands.js')
  const workloads = { base: { command: baseCmd }, head: { command: headCmd } }
  const [settings] = await withInput([settingsOf(flags)], flags.input)
  return measureCommands(workloads, {
    ...settings,
    name,
    service: flags.request && serviceOf(flags.request),
    ...hooks,
  })
}

async function runRevisions(operands: string[], flags: Flags, hooks: Hooks): Promise<Measured> {
  const { project, benchmarks, revisions } = await suiteOf(operands, flags)
  const { compareSuite } = await import('../../gate/suite.js')
  const withHooks = benchmarks.map((benchmark) => ({ ...benchmark, ...hooks }))
  return compareSuite(revisions[0], revisions[1], withHooks, { ...project, onStep: showStep })
}

async function runWatch(operands: string[], flags: Flags): Promise<void> {
  const { revisions, ...suite } = await suiteOf(operands, flags)
  if (revisions.length > 1)
    throw new HotdiffError(
      'bad-option',
      `--watch always measures the working tree, so it cannot use "${revisions[1]}". Give only the base.`,
    )
  await (await import('../watch.js')).watch(revisions[0], suite, flags)
}

async function suiteOf(operands: string[], flags: Flags): Promise<Suite & { revisions: string[] }> {
  const { revisions, command: measured } = splitOperands(operands)
  if (revisions.length > 2) {
    throw new HotdiffError(
      'bad-option',
      'Give at most two revisions, and put "--" before the command: hotdiff compare main -- node bench.js',
    )
  }
  if (flags.serve !== undefined && (measured || !flags.serve.trim()))
    throw new HotdiffError(
      'bad-option',
      'Give the server\'s command to --serve, in quotes, and none after "--".',
    )
  if (flags.request && flags.serve === undefined)
    throw new HotdiffError('bad-option', "A request needs a server. Add --serve, as in --serve 'npm start'.")
  const suite = await suiteFromFlags({
    ...flags,
    command: flags.serve ?? measured,
    requests: flags.serve === undefined ? undefined : (flags.request ?? []),
  })
  return { ...suite, revisions }
}
