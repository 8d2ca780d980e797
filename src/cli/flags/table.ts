import { Option, type Command } from 'commander'
import { HotdiffError } from '../../errors.js'

/** One of perf's options. The parser, the help and docs/reference/perf-options.md are all made from tables of these. */
export interface Flag {
  flags: string
  /** For a refused flag, the reason. */
  help: string
  parse?: (text: string, previous: never) => unknown
  /**
   * `always` means that hotdiff does this with or without the flag. A flag with either status is hidden from the
   * help.
   */
  status?: 'always' | 'refused'
  /** How it differs from perf's. */
  differs?: string
}

export function addFlags(command: Command, table: readonly Flag[]): Command {
  for (const { flags, help, parse, status } of table) {
    const option = new Option(flags, help).hideHelp(status !== undefined)
    command.addOption(
      parse ? option.argParser(parse as (text: string, previous: unknown) => unknown) : option,
    )
    if (status !== 'refused') continue
    command.on(`option:${option.name()}`, () => {
      throw new HotdiffError('bad-option', `${option.long} is not supported: ${help}.`)
    })
  }
  return command
}

/** Throws if the user gave a flag that has no effect. `isIgnored` gets commander's property name for each flag. */
export function refuseFlags(command: Command, where: string, isIgnored: (name: string) => boolean): void {
  const ignored = command.options.find(
    (option) =>
      !option.hidden &&
      command.getOptionValueSource(option.attributeName()) === 'cli' &&
      isIgnored(option.attributeName()),
  )
  if (!ignored) return
  const name =
    command.getOptionValue(ignored.attributeName()) === false && !ignored.negate && !ignored.optional
      ? `--no-${ignored.name()}`
      : ignored.long
  throw new HotdiffError('bad-option', `${name} does not apply ${where}. Leave it out.`)
}
