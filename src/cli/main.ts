#!/usr/bin/env node
import { Command, CommanderError } from 'commander'
import { codeOf, HotdiffError } from '../errors.js'
import { printFailure } from './failure.js'
import { packageVersion } from '../package.js'
import { COMMANDS } from './command-table.js'
import { ExitCode } from './exit-code.js'

const EXAMPLES = `
Examples:
  hotdiff init                               find the benchmarks, and write a config and a workflow
  hotdiff compare                            is this branch slower, and where?
  hotdiff compare main -- node bench.js      the same, against main and with this command
  hotdiff check parse -- node bench.js       compare a command with its stored baseline
  hotdiff record -- node app.js              profile a command, and write hotdiff.data
  hotdiff report                             show where the time went
  hotdiff diff old.data new.data             show what changed between two profiles

Exit codes: 0 passed; 1 slower; 2 bad usage, a failed command or nothing judged; 3 inconclusive, with --strict.
Run "hotdiff COMMAND --help" for a command's options.`

async function main(): Promise<void> {
  const program = new Command('hotdiff')
    .description('Tells you whether a change made your code slower, and in which function.')
    .version(packageVersion())
    .commandsGroup('Set-up:')
    .helpCommand('help [command]', "show a command's options")
    .enablePositionalOptions()
    .addHelpText('after', EXAMPLES)
    .exitOverride()
  const wanted = process.argv.slice(2).find((word) => COMMANDS.some(({ name }) => name === word))
  for (const { name, group, summary, load } of COMMANDS) {
    // The completion script lists every command's options, so it needs them all loaded.
    const command =
      name === wanted || wanted === 'completion'
        ? (await load()).command
        : new Command(name).helpOption(false)
    program.addCommand(
      command
        .summary(summary)
        .helpGroup(group)
        .exitOverride()
        .showHelpAfterError(`Run "hotdiff ${name} --help".`),
    )
  }
  await program.parseAsync()
}

/** The one place where a failure is printed. */
function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? ExitCode.fine : ExitCode.error
    return
  }
  printFailure(error)
  process.exitCode = ExitCode.error
}

// A reader that stops early, such as `head`, is not a fault.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE')
    fail(new HotdiffError('unwritable', `Cannot write to stdout: ${error.message}.`))
})
process.stderr.on('error', () => {})
// Node's own exit code for a crash is 1, which would read as "slower".
process.on('uncaughtException', (error) => {
  fail(error)
  process.exit()
})

// Exit as soon as all work and output are done, because tearing down a large heap takes time.
process.once('beforeExit', () => process.exit())
main().catch(fail)
