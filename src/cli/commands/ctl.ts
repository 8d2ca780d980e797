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
  .description('Drives "hotdiff record --remote". Prints the files that were written.')
  .usage('[options] start [LABEL] | pause | stop | end | status | -- COMMAND...')
  .argument('[words...]')
  .option('-s, --start <label>', 'the same as "start LABEL"; with a command, its label')
  .option('-e, --stop', 'the same as "stop"')
  .option('-k, --pid <pid>', 'the recorder, where several are waiting', parseCount)
  .option('-r, --retry <time>', 'keep trying for this long, such as 10 or 500ms', parseDuration)
  .option('--host <host>', 'a machine to reach over ssh; may repeat', (host, hosts: string[] = []) => [
    ...hosts,
    host,
  ])
  .option('--ssh <command>', 'how to reach a host', 'ssh')
  .option('--remote-command <command>', 'how to run hotdiff there', 'hotdiff')
  .option('-d, --directory <folder>', "where the hosts' files go", '.')
  .option('--json', "print the recorders' states and files as JSON")
  .option('-q, --quiet', 'print no progress')
  .addHelpText('after', EXAMPLES)
  .action(async (words: string[], flags: CtlFlags) =>
    (await import('./ctl/run.js')).runCtl(words, flags, process.argv.includes('--')),
  )
