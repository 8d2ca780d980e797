import { Command } from 'commander'
import { DumpFlags, optionsHelp } from './dump/flags.js'

export const command: Command = new Command('dump')
  .description(
    "Samples the stack of every thread, running or blocked, as macOS's spindump does. By default it samples for 10 seconds, every 10 milliseconds.",
  )
  .usage('[pid|partial-name [seconds [milliseconds]]] [options]')
  .argument('[words...]')
  .allowUnknownOption()
  .addHelpText(
    'after',
    () => `${optionsHelp()}

Examples:
  hotdiff dump server.js 2 -onlyTarget -stdout      why is it stuck?
  hotdiff dump 4242 5 1 -timeline -o hang.txt       the whole system, 4242 first
  hotdiff dump -i hang.txt -onlyBlocked -stdout     show a saved dump's blocked stacks
  hotdiff dump -microstackshots_record &            keep recording in the background, at a low rate
  hotdiff dump -microstackshots_pid 4242 -stdout    where did its CPU time go?`,
  )
  .action(async (words: string[]) => {
    const flags = new DumpFlags(words)
    await (await import('./dump/run.js')).runDump(flags)
  })
