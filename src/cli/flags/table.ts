import { Option, type Command } from 'commander'
import { HotdiffError } from '../../errors.js'

/** One of perf's options. Parsing, help and the docs all come from tables of these. */
export interface Flag {
  flags: string
  /** For a refused flag, the reason. */
  help: string
  parse?: (text: string, previous: never) => unknown
  /** `always`: what it asks for is done anyway. Neither kind is shown in the help. */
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

/** Refuses the flags that were given but would have no effect `where`. Takes their names as options. */
export function refuseFlags(command: Command, where: string, isIdle: (name: string) => boolean): void {
  const idle = command.options.find(
    (option) =>
      !option.hidden &&
      command.getOptionValueSource(option.attributeName()) === 'cli' &&
      isIdle(option.attributeName()),
  )
  if (!idle) return
  const name =
    command.getOptionValue(idle.attributeName()) === false && !idle.negate && !idle.optional
      ? `--no-${idle.name()}`
      : idle.long
  throw new HotdiffError('bad-option', `${name} does not apply ${where}. Leave it out.`)
}
