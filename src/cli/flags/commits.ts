import { existsSync } from 'node:fs'
import { InvalidArgumentError, Option, type Command } from 'commander'
import { SCHEDULES } from '../../run/options.js'
import type { Results } from '../../verdict/result.js'
import { showStep } from '../messages.js'
import {
  addSamplingFlags,
  appendSize,
  parseCount,
  parseDuration,
  parseFraction,
  warmupOption,
} from './values.js'

export function append(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

export function parseShard(text: string): NonNullable<Results['shard']> {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? []
  if (index >= 1 && index <= count) return { index, count }
  throw new InvalidArgumentError('Give a part and a count such as 2/4; parts count from 1.')
}

/** The flags that `compare`, `drift` and `bisect` share. They parse into a `SuiteRequest`. */
export function addCommitFlags(command: Command): Command {
  command
    .option('--threshold <percent>', 'the smallest change that matters (default: 3%)', parseFraction)
    .addOption(
      Object.assign(
        new Option(
          '--threshold-for <pattern=percent>',
          'the same for the benchmarks or tests that match (repeatable)',
        ).argParser(appendSize),
        { attributeName: () => 'thresholds' },
      ),
    )
    .option('--include <pattern>', 'judge only the benchmarks or tests that match (repeatable)', append)
    .option('--exclude <pattern>', 'leave out those that match (repeatable)', append)
    .option(
      '--confidence <percent>',
      'how sure a verdict must be (default: 99%, or 95% in a watch)',
      parseFraction,
    )
    .option(
      '--budget <time>',
      'time to spend on a command at most (default: about 30s, up to 10m in doubt)',
      parseDuration,
    )
    .option('--timeout <time>', 'time after which one run counts as hung (default: 10m)', parseDuration)
    .addOption(warmupOption())
    .addOption(
      new Option('--schedule <name>', 'how the sides share the machine (default: auto)').choices(SCHEDULES),
    )
    .option('--steady-jit', 'have V8 compile on the main thread, for less noise (default unless alternate)')
    .option('--no-steady-jit', "leave V8's background threads on")
    .option(
      '-j, --jobs <count>',
      'pairs to run at once, one to a core (default: every free core)',
      parseCount,
    )
    .option('--all', 'also measure the benchmarks that the change does not reach')
    .option('--whole', 'one result for the command, not one for each benchmark or test in it')
    .option(
      '--pattern <regex>',
      'read results from the output, by the groups name, and rate or time and unit',
    )
    .option(
      '--run-once <text>',
      'never repeat the tests with this in their name, or in files of this glob (repeatable)',
      append,
    )
    .option('--name <name>', "what to call the command's result")
    .option('--install <command>', 'how to install packages in a checkout (default: by the lock file)')
    .option('--no-install', 'give each checkout a copy of your node_modules')
    .option('--build <command>', 'how to build a checkout (default: the "build" script)')
    .option('--no-build', 'do not build')
    .option('--copy <path>', 'give both sides this file or folder of yours (repeatable)', append)
    .option('--config <file>', 'default: the nearest hotdiff.config.json')
    .option('--filter <text>', "only the config's benchmarks with this in their name (repeatable)", append)
  return addSamplingFlags(addWorkloadFlags(command))
}

/** The flags of `compare` and `drift` that say what fails a run. */
export function addGateFlags(command: Command): Command {
  return command
    .option(
      '--report-only <pattern>',
      'show the benchmarks or tests that match, and never fail on them (repeatable)',
      append,
    )
    .option(
      '--accept <pattern=percent>',
      'let those that match be slower by up to this much (repeatable)',
      appendSize,
    )
    .option('--strict', 'exit with 3 when a verdict is inconclusive')
}

/** Splits operands at `--`, which commander does not report. A lone word with spaces is a shell command. */
export function splitOperands(operands: string[]): { revisions: string[]; command?: string | string[] } {
  const dashes = process.argv.indexOf('--', 2)
  const words = dashes < 0 ? [] : process.argv.slice(dashes + 1)
  const revisions = operands.slice(0, operands.length - words.length)
  if (words.length === 0) return { revisions }
  return {
    revisions,
    command: words.length === 1 && /\s/.test(words[0]) && !existsSync(words[0]) ? words[0] : words,
  }
}

export function addWorkloadFlags(command: Command): Command {
  return command
    .option(
      '--input <file>',
      'standard input for every run; "-" waits for a pipe (default: what is piped in)',
    )
    .option('--shell <program>', 'the shell for commands in quotes (default: bash, or else sh)')
    .option('--prepare <command>', "run this before every run, untimed, in that side's folder")
    .option('--cleanup <command>', 'the same after every run')
}

/** Gives the benchmarks the file that `--input` stands for. What is piped in goes to those that have none. */
export async function withInput<T extends { input?: string }>(
  benchmarks: T[],
  flag: string | undefined,
): Promise<T[]> {
  if (flag === undefined && benchmarks.every(({ input }) => input !== undefined)) return benchmarks
  const file = await (await import('./piped-input.js')).inputFile(flag, showStep)
  return benchmarks.map((each) => ({ ...each, input: flag === undefined ? (each.input ?? file) : file }))
}
