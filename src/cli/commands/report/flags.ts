import { InvalidArgumentError } from 'commander'
import { parseCallGraph, parsePercent } from '../../flags/call-graph.js'
import { HISTOGRAM_FLAGS, parseList, parseNumbers } from '../../flags/histogram.js'
import type { Flag } from '../../flags/table.js'
import { parseCount } from '../../flags/values.js'
import { ANNOTATION_FLAGS } from '../annotate/flags.js'

/** Returns milliseconds. As in perf, a bare number means nanoseconds. */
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
    differs: 'It takes any readable format. The default is `hotdiff.data`, and then `perf.data`.',
  },
  {
    flags: '-s, --sort <keys>',
    help: 'the keys to group rows by: comm, pid, tid, dso, symbol, parent, cpu, srcline, srcfile, time, weight, trace and more',
    parse: parseList,
    differs:
      'Addresses with no symbol share one row for each library. The socket, cgroup and size keys are refused.',
  },
  {
    flags: '-F, --fields <fields>',
    help: 'the columns: overhead, overhead_children, overhead_sys, overhead_us, sample, period or sort keys; start with + to add to the defaults',
    parse: parseList,
  },
  { flags: '--children', help: "add callees' cost to their callers, and sort by it (default)" },
  { flags: '--no-children', help: "show each function's own cost only" },
  {
    flags: '-g, --call-graph [settings]',
    help: 'how to draw call graphs, as a comma-separated list of: a style (none, graph, fractal, flat or folded), a minimum percentage, a limit on entries, an order (caller or callee), a key (function, address or srcline) and a value (percent, period or count); default in text: graph,0.5',
    parse: parseCallGraph,
    differs: 'Use `--branch-history` instead of the `branch` setting.',
  },
  { flags: '-G, --inverted', help: 'the same as -g caller' },
  {
    flags: '--max-stack <depth>',
    help: "keep only this many of each stack's innermost frames",
    parse: parseCount,
    differs: 'There is no limit by default. It keeps the innermost frames in caller order too.',
  },
  {
    flags: '--ignore-callees <regex>',
    help: 'count the cost of callees as the own cost of the functions that match',
    differs: 'It takes a JavaScript regular expression, and has the same effect in caller and callee order.',
  },
  {
    flags: '--inline',
    help: 'show inlined functions in call graphs; needs addr2line',
    differs: 'It is off by default. Inlined functions get no rows of their own.',
  },
  { flags: '--no-inline', help: 'do not show inlined functions (default)' },
  {
    flags: '-p, --parent <regex>',
    help: 'also group rows by the caller that matches',
    differs: 'It takes a JavaScript regular expression.',
  },
  { flags: '-x, --exclude-other', help: 'only samples with a caller that matches --parent' },
  { flags: '-c, --comms <names>', help: 'only threads with these names', parse: parseList },
  { flags: '-C, --cpu <list>', help: 'only these CPUs, such as 0,2-3', parse: parseNumbers },
  { flags: '--symbol-filter <text>', help: 'only functions whose names contain this' },
  { flags: '-U, --hide-unresolved', help: 'leave out samples that have no symbol' },
  ...HISTOGRAM_FLAGS,
  {
    flags: '--percent-limit <percent>',
    help: 'leave out rows and branches below this percentage',
    parse: parsePercent,
  },
  {
    flags: '--time-quantum <time>',
    help: 'the length of each time slot for --sort time (default: 100ms)',
    parse: parseQuantum,
  },
  { flags: '--hierarchy', help: 'nest the rows, with a level for each sort key' },
  { flags: '--group', help: "show the file's events side by side (default for a group)" },
  { flags: '--no-group', help: 'give each event its own table' },
  {
    flags: '-b, --branch-stack',
    help: 'count taken branches (default in text, if there are some and no call chains)',
    differs: 'There are no IPC columns.',
  },
  { flags: '--no-branch-stack', help: 'count samples instead of branches' },
  {
    flags: '--branch-history',
    help: 'put the branches that led to each sample in its call graph',
    differs: 'It shows no counts of predictions, cycles or iterations.',
  },
  { flags: '--raw-trace', help: "show a tracepoint's fields as plain values" },
  { flags: '--switch-on <event>', help: 'only samples after this event' },
  { flags: '--switch-off <event>', help: 'only samples before this event, or until the next --switch-on' },
  { flags: '--show-on-off-events', help: 'keep the samples of the --switch-on and --switch-off events' },
  {
    flags: '-v, --verbose',
    help: "show each row's first sampled address, and its binary's path",
    differs: 'It adds no debug messages, and no letter for the source of a symbol.',
  },
  {
    flags: '-D, --dump-raw-trace',
    help: "print a perf.data file's records, or another profile's samples",
    differs:
      "Records are printed in the file's order. Only samples, mappings, names, forks, exits and losses are decoded.",
  },
  {
    flags: '--mem-mode',
    help: "sort by the memory that samples accessed, and use each sample's weight as its cost",
  },
  { flags: '-n, --show-nr-samples', help: 'show the number of samples' },
  { flags: '--show-total-period', help: 'show the summed periods' },
  { flags: '--show-cpu-utilization', help: 'split own cost between the kernel and user code' },
  {
    flags: '-w, --column-widths <widths>',
    help: "each column's width; 0 keeps the default",
    parse: parseNumbers,
  },
  { flags: '--full-source-path', help: 'show whole paths in source lines' },
  { flags: '--demangle', help: 'names are demangled by default', status: 'always' },
  { flags: '--no-demangle', help: "keep a perf.data file's C++ and Rust names mangled" },
  {
    flags: '-T, --threads',
    help: "also show each thread's count, from record -s",
    differs: 'It prints one line for each thread and event.',
  },
  {
    flags: '--header',
    help: 'also show how the profile was recorded',
    differs: 'It shows no event attributes.',
  },
  { flags: '--header-only', help: 'show only how the profile was recorded' },
  {
    flags: '-I, --show-info',
    help: "add the machine's topology to the header",
    differs: 'It implies `--header`.',
  },
  { flags: '--stats', help: 'show only the number of records of each type' },
  { flags: '--skip-empty', help: 'leave zeroes out of --stats (default)' },
  { flags: '--no-skip-empty', help: 'keep zeroes in --stats' },
  { flags: '--tasks', help: 'show only the tree of threads' },
  {
    flags: '--mmaps',
    help: "show only the tree of threads, with each process's memory mappings",
    differs: 'Mappings are listed once for each process, and only for `perf.data` files.',
  },
  {
    flags: '--tui',
    help: 'browse with the keyboard: expand, zoom, search, annotate',
    differs: 'Rows are always functions, and percentages are of the filtered total.',
  },
  {
    flags: '--samples <count>',
    help: "with --tui, how many of a function's samples the s key shows (default: 10)",
    parse: parseCount,
    differs: 'Each sample is shown with its stack, but without the samples around it.',
  },
  ...ANNOTATION_FLAGS.map((flag) => ({ ...flag, help: `with --tui, ${flag.help}` })),
  { flags: '--stdio', help: 'print the report instead of opening --tui (default)' },
  { flags: '--stdio-color [when]', help: 'when to use colour: always, never or auto', parse: parseWhen },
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
