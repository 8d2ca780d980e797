import { Command, Option } from 'commander'
import { HotdiffError } from '../../errors.js'
import type { Launched } from '../../record/launch/launch.js'
import type { StatOptions } from '../../record/stat/stat.js'
import { addFlags } from '../flags/table.js'
import { parseCount } from '../flags/values.js'
import { warn } from '../messages.js'
import { jsonText } from '../output.js'
import { relaySignals } from '../signals.js'
import { addEventFlags, TARGET_FLAGS, targetOptions, type TargetFlags } from './record/flags.js'

interface Flags extends Omit<StatOptions, 'event'>, TargetFlags {
  aggr: boolean
  perCore?: boolean
  perDie?: boolean
  perSocket?: boolean
  fieldSeparator?: string
  json?: boolean
  output?: string
}

const EXAMPLES = `
Examples:
  hotdiff stat -- node app.js
  hotdiff stat -r 10 -e task-clock,page-faults -- node app.js    the mean of ten runs
  hotdiff stat -x, -o counts.csv -- node app.js
  hotdiff stat -a --per-core -- sleep 5                          each core, for five seconds`

export const command: Command = new Command('stat')
  .description(
    'Counts events such as page faults, and prints the counts to stderr as "perf stat" does. Exits with the command\'s exit code.',
  )
  .argument('[command...]', 'the command and its arguments, after --')
  .passThroughOptions()
  .addHelpText('after', EXAMPLES)
  .action(run)

addEventFlags(command, "the events to count, in perf's syntax (default: the same as perf)")
addFlags(command, [
  {
    flags: '-r, --repeat <runs>',
    help: 'run the command this many times, and show the mean',
    parse: parseCount,
  },
  ...TARGET_FLAGS,
  { flags: '-A, --no-aggr', help: 'count each CPU separately' },
  { flags: '--per-core', help: 'count each core separately' },
  { flags: '--per-die', help: 'count each die separately' },
  { flags: '--per-socket', help: 'count each socket separately' },
  { flags: '-x, --field-separator <text>', help: 'print CSV, with this separator' },
  { flags: '-o, --output <file>', help: 'write the counts to a file' },
]).addOption(new Option('--json', 'print JSON').conflicts('fieldSeparator'))

async function run(argv: string[], flags: Flags): Promise<void> {
  const [{ countRuns }, { statCsv, statText }, { checkWritable, writeAtomic }] = await Promise.all([
    import('../../record/stat/stat.js'),
    import('../../../reporters/text/stat.js'),
    import('../../io/atomic.js'),
  ])
  const { event: _, output, fieldSeparator, ...rest } = flags
  const places = (
    [
      !flags.aggr && 'cpu',
      flags.perCore && 'core',
      flags.perDie && 'die',
      flags.perSocket && 'socket',
    ] as const
  ).flatMap((place) => place || [])
  if (places.length > 1)
    throw new HotdiffError('bad-option', 'Give one of -A, --per-core, --per-die and --per-socket.')
  if (fieldSeparator === '')
    throw new HotdiffError('bad-option', 'The separator is empty. Give one, as in: -x,')
  if (output !== undefined) checkWritable(output)

  const set = await (await import('../flags/defaults.js')).configured('stat')
  const ending = new AbortController()
  let running: Launched | undefined
  const control = { ending: false, onLaunch: (launched: Launched) => void (running = launched) }
  relaySignals(
    () => running,
    () => ending.abort(new HotdiffError('interrupted', 'Interrupted before the command started.')),
  )
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (control.ending = true))
  const options = { ...rest, ...(await targetOptions(flags)), per: places.at(0), signal: ending.signal }
  const result = await countRuns({ ...options, command: argv.length > 0 ? argv : undefined }, control)

  const text = flags.json
    ? jsonText(result)
    : fieldSeparator
      ? statCsv(result, fieldSeparator === '\\t' ? '\t' : fieldSeparator)
      : statText(result, subjectOf(argv, options), set['stat.big-num'])
  warn(result.warnings)
  if (output === undefined) process.stderr.write(text)
  else await writeAtomic(output, text)
  process.exitCode = result.exitCode
}

function subjectOf(argv: string[], { pid, tid, uid, cpu, allCpus, cgroup }: StatOptions): string {
  if (pid) return `process id '${pid}'`
  if (tid) return `thread id '${tid}'`
  if (uid !== undefined) return `user '${uid}'`
  if (cpu !== undefined) return `'CPU(s) ${cpu}'`
  return `'${allCpus || cgroup ? 'system wide' : argv.join(' ')}'`
}
