import { Command, Option } from 'commander'
import { SAMPLERS } from '../../record/options.js'
import { addFlags } from '../flags/table.js'
import { addEventFlags, RECORD_FLAGS } from './record/flags.js'
import type { RecordFlags } from './record/run.js'

const EXAMPLES = `
Examples:
  hotdiff record -- node app.js
  hotdiff record -o before.data -- npm run build
  hotdiff record -e wall -- node app.js           include the time spent blocked
  hotdiff record -e alloc -- node app.js          bytes allocated, by function
  hotdiff record -e page-faults -c 1 -- ./tool    any of perf's events
  hotdiff record --call-graph dwarf -- ./tool     for code without frame pointers
  hotdiff record -p 1234 --time-limit 10s         a process that is running
  hotdiff record --remote -- node server.js       sample when "hotdiff ctl" says so`

export const command: Command = new Command('record')
  .description(
    "Profiles a command, including its threads and child processes. Exits with the command's exit code.",
  )
  .argument('[command...]', 'the command and its arguments, after --')
  .option('-o, --output <file>', 'where to write the recording', 'hotdiff.data')
  .addOption(new Option('--sampler <name>', 'how to sample (default: auto)').choices(SAMPLERS))
  .passThroughOptions()
  .addHelpText('after', EXAMPLES)
  .action(async (argv: string[], flags: RecordFlags) =>
    (await import('./record/run.js')).runRecord(argv, flags),
  )

addEventFlags(command, "what to sample: cpu (default), wall, alloc, or events in perf's syntax")
addFlags(command, RECORD_FLAGS)
