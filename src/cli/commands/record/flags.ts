import { InvalidArgumentError, type Command } from 'commander'
import type { Flag } from '../../flags/table.js'
import { parseCount, parsePositive } from '../../flags/values.js'
import { warn } from '../../messages.js'

const ids = (text: string, previous: number[] = []): number[] => [
  ...previous,
  ...text.split(',').map(parseCount),
]
const names = (text: string, previous: string[] = []): string[] => [...previous, ...text.split(',')]

function parseMilliseconds(text: string): number {
  if (/^\d+$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number of milliseconds.')
}

/** Returns milliseconds. As in Apple's Shark profiler, `m` means milliseconds and a bare number means seconds. */
function parseSharkTime(text: string): number {
  const [, number, unit = 's'] = /^(\d+(?:\.\d+)?)(us?|ms?|s|min|h)?$/.exec(text) ?? []
  if (!(Number(number) > 0)) throw new InvalidArgumentError('Give a time such as 50us, 500ms, 22s or 5min.')
  if (unit === 'm') {
    const message = `"${text}" is read as milliseconds here, as in Shark. Write ${number}ms to say so, or ${number}min for minutes.`
    warn([{ code: 'milliseconds', message }])
  }
  return Number(number) * { u: 0.001, us: 0.001, m: 1, ms: 1, s: 1000, min: 60_000, h: 3_600_000 }[unit]!
}

/** Shared by `record` and `stat`. */
export const TARGET_FLAGS: Flag[] = [
  { flags: '-p, --pid <pids>', help: 'attach to these running processes', parse: ids },
  { flags: '-t, --tid <tids>', help: 'attach to these running threads', parse: ids },
  { flags: '--attach <name>', help: 'attach to the running process with this name, part of a name, or pid' },
  { flags: '-u, --uid <user>', help: 'attach to every thread of this user' },
  { flags: '-a, --all-cpus', help: 'measure the whole system' },
  { flags: '-C, --cpu <list>', help: 'only these CPUs, such as 0,2-3' },
  {
    flags: '-G, --cgroup <names>',
    help: 'only these cgroups: one for each event, or one for all',
    parse: names,
  },
  { flags: '--inherit', help: 'follow new threads and child processes (default, except with -t)' },
  { flags: '-i, --no-inherit', help: 'do not follow new threads and child processes' },
  { flags: '--all-user', help: 'leave out the kernel' },
  { flags: '--all-kernel', help: 'leave out user code' },
  { flags: '-v, --verbose', help: 'show each attempt to open an event' },
]

export const RECORD_FLAGS: Flag[] = [
  {
    flags: '-F, --frequency <hz>',
    differs: 'The default is 1000, not 4000.',
    help: 'samples per second (default: 1000)',
    parse: parsePositive,
  },
  {
    flags: '--freq <hz>',
    differs: 'The default is 1000, not 4000.',
    help: "perf's name for --frequency",
    parse: parsePositive,
  },
  {
    flags: '--interval <time>',
    help: 'the time between samples, such as 5ms or 50us',
    parse: parseSharkTime,
  },
  {
    flags: '-c, --count <events>',
    help: 'take a sample each time this many events have occurred',
    parse: parseCount,
  },
  { flags: '--group', help: 'put all events in one group' },
  { flags: '--exclude-perf', help: 'leave out the tracepoints that hotdiff itself hits' },
  { flags: '--call-graph <mode>', help: 'how to unwind stacks: fp (default), dwarf, dwarf,BYTES or lbr' },
  { flags: '--user-callchains', help: 'leave the kernel out of call chains' },
  { flags: '--kernel-callchains', help: 'leave user code out of call chains' },
  ...TARGET_FLAGS,
  {
    flags: '--per-thread',
    differs: 'There is still one buffer for each CPU.',
    help: 'the same as --no-inherit',
  },
  {
    flags: '-m, --mmap-pages <size>',
    differs: 'It takes no second size for a hardware trace.',
    help: "the size of each CPU's buffer, in pages or as a size such as 4M",
  },
  {
    flags: '-r, --realtime <priority>',
    help: 'read the buffers at this SCHED_FIFO priority',
    parse: parseCount,
  },
  { flags: '-D, --delay <ms>', help: 'wait before sampling', parse: parseMilliseconds },
  {
    flags: '-d, --data',
    differs: 'It also records the data source.',
    help: 'record the address that each sample accessed',
  },
  {
    flags: '-s, --stat',
    differs: 'The counts go in the header. Threads that outlive the recording are summed.',
    help: "record each thread's total count",
  },
  {
    flags: '-k, --clockid <clock>',
    differs: 'Times are taken on the monotonic clock, and then shifted to the chosen clock.',
    help: 'the clock for timestamps: monotonic (default), monotonic_raw, boottime, realtime or tai',
  },
  { flags: '--switch-events', help: 'record context switches' },
  { flags: '-b, --branch-any', help: 'record taken branches' },
  { flags: '-j, --branch-filter <types>', help: 'record branches of these types, such as any_call,u' },
  { flags: '-W, --weight', help: "record each sample's weight" },
  { flags: '--transaction', help: 'record the flags of hardware transactions' },
  { flags: '-R, --raw-samples', help: "record every event's raw data, as is done for a tracepoint's fields" },
  {
    flags: '-I, --intr-regs [names]',
    help: 'record the registers at each sample: all, or a list such as ax,sp',
  },
  {
    flags: '--running-time',
    help: 'record for how long the counters of an :S event had been enabled and running',
  },
  { flags: '-n, --no-samples', differs: 'It implies `-s`.', help: "only record each thread's total count" },
  {
    flags: '--no-buffering',
    differs: 'A sample reaches the file after about 0.3 s instead of 2 s.',
    help: 'write samples as soon as their symbols are resolved',
  },
  { flags: '--hardware-counters', help: 'also count instructions and cycles, where the machine can' },
  { flags: '--no-inlining', help: 'stop V8 inlining, so that every function has a row of its own' },
  { flags: '--remote', help: 'wait for "hotdiff ctl", a signal or hotdiff/remote to start sampling' },
  {
    flags: '--batch',
    help: 'keep running after a recording ends, and write a numbered file for each recording',
  },
  {
    flags: '--time-limit <time>',
    help: 'end a recording after this long, such as 500ms, 22s or 5min',
    parse: parseSharkTime,
  },
  { flags: '--sample-limit <samples>', help: 'end a recording after this many samples', parse: parseCount },
  { flags: '--preset <name>', help: 'start from a named set of options, or a .json file of them' },
  { flags: '--list-presets', help: 'list the presets' },
  { flags: '--report', help: 'write a short text report beside each file' },
  { flags: '--full-report', help: 'write a text report with call graphs beside each file' },
  { flags: '--timestamp-filename', help: "add the time to the file's name" },
  { flags: '-q, --quiet', help: 'print warnings only' },
  {
    flags: '-g',
    help: 'call graphs are always recorded; this makes record.call-graph in the config apply',
    status: 'always',
  },
  { flags: '-T, --timestamp', help: 'times are always recorded', status: 'always' },
  { flags: '-P, --period', help: 'periods are always recorded', status: 'always' },
  { flags: '--sample-cpu', help: 'the CPU is always recorded', status: 'always' },
  { flags: '-N, --no-buildid-cache', help: 'no cache is ever written', status: 'always' },
  { flags: '--proc-map-timeout <ms>', help: "a process's mappings are always read whole", status: 'refused' },
  {
    flags: '-S, --snapshot [bytes]',
    help: 'hardware traces such as Intel PT are recorded by perf alone',
    status: 'refused',
  },
  { flags: '--clang-path <path>', help: 'BPF scriptlets are not compiled', status: 'refused' },
  { flags: '--clang-opt <options>', help: 'BPF scriptlets are not compiled', status: 'refused' },
]

/** Adds `-e`, which may repeat, and `--filter`, which applies to the `-e` before it. */
export function addEventFlags(command: Command, help: string): Command {
  type Selector = { event: string; filter?: string }
  return command
    .option('-e, --event <events>', help, (event, previous: Selector[] = []) => [...previous, { event }])
    .option('--filter <expression>', 'a filter for the tracepoints of the -e before it', (filter) => {
      const last = (command.getOptionValue('event') as Selector[] | undefined)?.at(-1)
      if (!last) throw new InvalidArgumentError('Put it after the -e that names a tracepoint.')
      last.filter = last.filter === undefined ? filter : `(${last.filter}) && (${filter})`
      return filter
    })
}

export interface TargetFlags {
  event?: { event: string; filter?: string }[]
  pid?: number[]
  attach?: string
  verbose?: boolean
}

/** Converts the flags that select events and targets to the library's options. */
export async function targetOptions({ event, pid, attach, verbose }: TargetFlags): Promise<{
  event?: (string | { event: string; filter?: string })[]
  pid?: number[]
  onLog?: (line: string) => void
}> {
  const attached =
    attach === undefined ? undefined : (await import('../../../record/processes.js')).findProcess(attach).pid
  return {
    ...(event && {
      event: event.map((selector) => (selector.filter === undefined ? selector.event : selector)),
    }),
    ...(attached && { pid: [...(pid ?? []), attached] }),
    ...(verbose && { onLog: (line) => void process.stderr.write(`${line}\n`) }),
  }
}
