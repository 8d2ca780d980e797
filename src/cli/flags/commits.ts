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
    .option(
      '--threshold <percent>',
      'the smallest change that counts as slower or faster (default: 3%)',
      parseFraction,
    )
    .addOption(
      Object.assign(
        new Option(
          '--threshold-for <pattern=percent>',
          'a threshold for the benchmarks or tests that match (repeatable)',
        ).argParser(appendSize),
        { attributeName: () => 'thresholds' },
      ),
    )
    .option('--include <pattern>', 'judge only the benchmarks or tests that match (repeatable)', append)
    .option('--exclude <pattern>', 'skip the benchmarks or tests that match (repeatable)', append)
    .option(
      '--confidence <percent>',
      'the confidence level of a verdict (default: 99%, or 95% with --watch)',
      parseFraction,
    )
    .option(
      '--budget <time>',
      'the most time to spend on one command (default: about 30s, or up to 10m while a large slowdown cannot be ruled out)',
      parseDuration,
    )
    .option('--timeout <time>', 'treat a run as hung after this long (default: 10m)', parseDuration)
    .addOption(warmupOption())
    .addOption(
      new Option('--schedule <name>', 'how the old and new code share the machine (default: auto)').choices(
        SCHEDULES,
      ),
    )
    .option(
      '--steady-jit',
      'make V8 compile on the main thread, which reduces noise (default, except with --schedule alternate)',
    )
    .option('--no-steady-jit', "leave V8's background threads on")
    .option(
      '-j, --jobs <count>',
      'how many pairs of old and new runs to measure at once, each on one core (default: every free core)',
      parseCount,
    )
    .option('--all', 'also measure the benchmarks that the change cannot affect')
    .option(
      '--whole',
      'give one result for the whole command, instead of one for each benchmark or test in it',
    )
    .option(
      '--pattern <regex>',
      'find results in the command\'s output, with the named groups "name" and either "rate" or "time" and "unit"',
    )
    .option(
      '--run-once <text>',
      'never repeat a test whose name contains this text, or whose file matches this glob (repeatable)',
      append,
    )
    .option('--name <name>', "a name for the command's result")
    .option(
      '--install <command>',
      'the command that installs packages in each checkout (default: chosen by the lock file)',
    )
    .option('--no-install', 'do not install; give each checkout a copy of your node_modules')
    .option('--build <command>', 'the command that builds each checkout (default: the "build" script)')
    .option('--no-build', 'do not build')
    .option(
      '--copy <path>',
      'copy this file or folder from your working tree into both checkouts (repeatable)',
      append,
    )
    .option('--config <file>', 'the config file (default: the nearest hotdiff.config.json)')
    .option(
      '--filter <text>',
      "run only the config's benchmarks whose names contain this text (repeatable)",
      append,
    )
  return addSamplingFlags(addWorkloadFlags(command))
}

/** The flags of `compare` and `drift` that say what fails a run. */
export function addGateFlags(command: Command): Command {
  return command
    .option(
      '--report-only <pattern>',
      'show the benchmarks or tests that match, but never fail because of them (repeatable)',
      append,
    )
    .option(
      '--accept <pattern=percent>',
      'allow the benchmarks or tests that match to be up to this much slower (repeatable)',
      appendSize,
    )
    .option('--strict', 'exit with 3 when a verdict is inconclusive')
}

/** Splits the operands at `--`, which commander drops. A single word that contains spaces is a shell command. */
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
      'a file to give every run as standard input; "-" reads a pipe to its end (default: what is piped in)',
    )
    .option('--shell <program>', 'the shell for commands in quotes (default: bash, or else sh)')
    .option(
      '--prepare <command>',
      "run this command in each side's folder before every run, without timing it",
    )
    .option(
      '--cleanup <command>',
      "run this command in each side's folder after every run, without timing it",
    )
}

/**
 * Sets each benchmark's standard input. `--input` overrides the config. Piped input goes to benchmarks that have
 * none.
 */
export async function withInput<T extends { input?: string }>(
  benchmarks: T[],
  flag: string | undefined,
): Promise<T[]> {
  if (flag === undefined && benchmarks.every(({ input }) => input !== undefined)) return benchmarks
  const file = await (await import('./piped-input.js')).inputFile(flag, showStep)
  return benchmarks.map((each) => ({ ...each, input: flag === undefined ? (each.input ?? file) : file }))
}
