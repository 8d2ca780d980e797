import { Command } from 'commander'
import { parseCount, parseDuration } from '../flags/values.js'
import type { CtlFlags } from './ctl/run.js'

const EXAMPLES = `
Examples:
  hotdiff ctl start warm-cache          start sampling, under a label
  hotdiff ctl stop                      stop, and write the recording
  hotdiff ctl -r 10 -- npm run load     sample while a command runs
  hotdiff ctl --host a --host b start   on other machines, over ssh
  hotdiff ctl --host a --host b stop    and copy their files here`

export const command: Command = new Command('ctl')
  .description(
    'Starts and stops sampling in a running "hotdiff record --remote", and prints the paths of the files it wrote.',
  )
  .usage('[options] start [LABEL] | pause | stop | end | status | -- COMMAND...')
  .argument('[words...]')
  .option('-s, --start <label>', 'the same as "start LABEL"; with a command, the label of its recording')
  .option('-e, --stop', 'the same as "stop"')
  .option('-k, --pid <pid>', 'the process id of the recorder, if several are running', parseCount)
  .option(
    '-r, --retry <time>',
    'keep trying to reach the recorder for this long, such as 10s or 500ms',
    parseDuration,
  )
  .option(
    '--host <host>',
    'control the recorder on this machine, over ssh (repeatable)',
    (host, hosts: string[] = []) => [...hosts, host],
  )
  .option('--ssh <command>', 'the command that connects to a host', 'ssh')
  .option('--remote-command <command>', 'the command that runs hotdiff on a host', 'hotdiff')
  .option('-d, --directory <folder>', "the folder to copy the hosts' recordings to", '.')
  .option('--json', "print the recorders' states and files as JSON")
  .option('-q, --quiet', 'print no progress')
  .addHelpText('after', EXAMPLES)
  .action(async (words: string[], flags: CtlFlags) =>
    (await import('./ctl/run.js')).runCtl(words, flags, process.argv.includes('--')),
  )
