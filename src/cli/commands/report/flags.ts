import { InvalidArgumentError } from 'commander'
import { parseCallGraph, parsePercent } from '../../flags/call-graph.js'
import { HISTOGRAM_FLAGS, parseList, parseNumbers } from '../../flags/histogram.js'
import type { Flag } from '../../flags/table.js'
import { parseCount } from '../../flags/values.js'
import { ANNOTATION_FLAGS } from '../annotate/flags.js'

/** To milliseconds. As in perf, a bare number is nanoseconds. */
function parseQuantum(text: string): number {
  const [, number, unit = 'ns'] = /^(\d+(?:\.\d+)?) *(s|ms|us|ns)?$/.exec(text) ?? []
  if (!(Number(number) > 0)) throw new InvalidArgumentError('Give a time such as 1s, 10ms or 500us.')
  return Number(number) * { s: 1000, ms: 1, us: 1e-3, ns: 1e-6 }[unit]!
}

function parseWhen(text: string): string {
  if (['always', 'never', 'auto'].includes(text)) return text
  throw new InvalidArgumentError('Give always, never or auto.')
}

const refused = (help: string, ...flags: string[]): Flag[] =>
  flags.map((each) => ({ flags: each, help, status: 'refused' }))

export const REPORT_FLAGS: Flag[] = [
  {
    flags: '-i, --input <file>',
    help: 'the same as the argument',
    differs: 'any readable format; hotdiff.data comes before perf.data',
  },
  {
    flags: '-s, --sort <keys>',
    help: 'what makes a row: comm, pid, tid, dso, symbol, parent, cpu, srcline, srcfile, time, weight, trace and more',
    parse: parseList,
    differs:
      'addresses with no symbol share one row for each library; socket, cgroup and size keys are refused',
  },
  {
    flags: '-F, --fields <fields>',
    help: 'the columns: overhead, overhead_children, overhead_sys, overhead_us, sample, period or keys; + adds',
    parse: parseList,
  },
  { flags: '--children', help: "add callees' cost to their callers, and sort by it (default)" },
  { flags: '--no-children', help: "show each function's own cost only" },
  {
    flags: '-g, --call-graph [settings]',
    help: 'none, graph, fractal, flat or folded; a threshold, then a limit; caller or callee; function, address or srcline; percent, period or count (default in text: graph,0.5)',
    parse: parseCallGraph,
    differs: 'for branch, use --branch-history',
  },
  { flags: '-G, --inverted', help: 'the same as -g caller' },
  {
    flags: '--max-stack <depth>',
    help: "keep only this many of each stack's innermost frames",
    parse: parseCount,
    differs: 'no limit by default, and it keeps the innermost frames in caller order too',
  },
  {
    flags: '--ignore-callees <regex>',
    help: 'give the functions that match the cost of their callees',
    differs: 'a JavaScript regular expression, with the same effect in either order',
  },
  {
    flags: '--inline',
    help: 'show inlined functions in call graphs; needs addr2line',
    differs: 'off by default; inlined functions get no rows',
  },
  { flags: '--no-inline', help: 'do not (default)' },
  {
    flags: '-p, --parent <regex>',
    help: 'add the parent key: the caller that matches',
    differs: 'a JavaScript regular expression',
  },
  { flags: '-x, --exclude-other', help: 'only samples that have such a caller' },
  { flags: '-c, --comms <names>', help: 'only threads with these names', parse: parseList },
  { flags: '-C, --cpu <list>', help: 'only these CPUs, such as 0,2-3', parse: parseNumbers },
  { flags: '--symbol-filter <text>', help: 'only functions whose names contain this' },
  { flags: '-U, --hide-unresolved', help: 'drop what has no symbol' },
  ...HISTOGRAM_FLAGS,
  {
    flags: '--percent-limit <percent>',
    help: 'leave out rows and branches below this percentage',
    parse: parsePercent,
  },
  { flags: '--time-quantum <time>', help: 'the slots of the time key (default: 100ms)', parse: parseQuantum },
  { flags: '--hierarchy', help: 'nest the rows, with a level for each sort key' },
  { flags: '--group', help: "show the file's events side by side (default for a group)" },
  { flags: '--no-group', help: 'give each event its own table' },
  {
    flags: '-b, --branch-stack',
    help: 'count taken branches (default in text, if there are some and no call chains)',
    differs: 'no IPC columns',
  },
  { flags: '--no-branch-stack', help: 'count samples' },
  {
    flags: '--branch-history',
    help: 'put the branches that led to each sample in its call graph',
    differs: 'no counts of predictions, cycles or iterations',
  },
  { flags: '--raw-trace', help: "show a tracepoint's fields as plain values" },
  { flags: '--switch-on <event>', help: 'only samples after this event' },
  { flags: '--switch-off <event>', help: 'only samples before this event, or until the next --switch-on' },
  { flags: '--show-on-off-events', help: 'keep the samples that switch' },
  {
    flags: '-v, --verbose',
    help: "show each row's first sampled address, and its binary's path",
    differs: 'it adds no messages, and no letter for the source of a symbol',
  },
  {
    flags: '-D, --dump-raw-trace',
    help: "print a perf.data file's records, or another profile's samples",
    differs: "in the file's order; only samples, mappings, names, forks, exits and losses are decoded",
  },
  { flags: '--mem-mode', help: 'sort by the memory that samples accessed, and cost them by weight' },
  { flags: '-n, --show-nr-samples', help: 'show the number of samples' },
  { flags: '--show-total-period', help: 'show the summed periods' },
  { flags: '--show-cpu-utilization', help: 'split own cost between the kernel and user code' },
  {
    flags: '-w, --column-widths <widths>',
    help: "each column's width; 0 leaves one alone",
    parse: parseNumbers,
  },
  { flags: '--full-source-path', help: 'show whole paths in source lines' },
  { flags: '--demangle', help: 'names are demangled by default', status: 'always' },
  { flags: '--no-demangle', help: "keep a perf.data file's C++ and Rust names as they are" },
  {
    flags: '-T, --threads',
    help: "also show each thread's count, from record -s",
    differs: 'one line for each thread and event',
  },
  {
    flags: '--header',
    help: 'also show how the profile was recorded',
    differs: 'no event attributes',
  },
  { flags: '--header-only', help: 'show only that' },
  {
    flags: '-I, --show-info',
    help: "add the machine's topology to the header",
    differs: 'it implies --header',
  },
  { flags: '--stats', help: 'show only the number of records of each type' },
  { flags: '--skip-empty', help: 'leave zeroes out of --stats (default)' },
  { flags: '--no-skip-empty', help: 'keep them' },
  { flags: '--tasks', help: 'show only the tree of threads' },
  {
    flags: '--mmaps',
    help: "show only that, with each process's mappings",
    differs: 'listed once for a process; perf.data only',
  },
  {
    flags: '--tui',
    help: 'browse with the keyboard: expand, zoom, search, annotate',
    differs: 'rows are functions, and shares are of what the filters leave',
  },
  {
    flags: '--samples <count>',
    help: "how many of a function's samples the browser's s key shows (default: 10)",
    parse: parseCount,
    differs: 'each sample is shown with its stack, and without its neighbours',
  },
  ...ANNOTATION_FLAGS.map((flag) => ({ ...flag, help: `with --tui, ${flag.help}` })),
  { flags: '--stdio', help: 'print rather than browse, as is the default' },
  { flags: '--stdio-color [when]', help: 'always, never or auto', parse: parseWhen },
  { flags: '--ignore-vmlinux', help: 'no kernel image is looked for', status: 'always' },
  ...refused('kernel names are shown as kallsyms lists them', '--demangle-kernel'),
  ...refused('records are always put in time order', '--disable-order'),
  ...refused('-T has one layout', '--pretty <style>'),
  ...refused('there is no GTK browser; use --tui, or -o report.html', '--gtk'),
  ...refused("the topology is kept for display only; give a socket's CPUs to -C", '--socket-filter <socket>'),
  ...refused(
    'the cycles of blocks are compared by "hotdiff diff -c cycles", and listed by --sort cycles',
    '--total-cycles',
  ),
  ...refused('a group is sorted by its first event; choose that with --event', '--group-sort-idx <index>'),
  ...refused('each event shows its own call graphs', '--show-ref-call-graph'),
  ...refused('branch records of different samples are not joined', '--stitch-lbr'),
  ...refused('the time key shows nanoseconds whenever --time-quantum needs them', '--ns'),
]
