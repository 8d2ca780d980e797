import { FIELDS } from '../../../formats/perf-script/fields.js'
import { ENCODING_FLAG, ITRACE_FLAGS, parseList, parseNumbers } from '../../flags/histogram.js'
import type { Flag } from '../../flags/table.js'
import { parseCount } from '../../flags/values.js'

export const SCRIPT_FLAGS: Flag[] = [
  { flags: '-i, --input <file>', help: 'the same as the argument' },
  { flags: '-o, --output <file>', help: 'write to a file instead of stdout' },
  { flags: '-e, --event <name>', help: 'only this event, in a file that holds several' },
  {
    flags: '-F, --fields <list>',
    help: `the fields to print, or changes to the defaults such as +pid,-period; from ${FIELDS.join(', ')}`,
    parse: (list, previous?: string) => (previous && /^[+-]/.test(list) ? `${previous},${list}` : list),
    differs: `The fields are ${FIELDS.join(', ')}. Other fields, and lists for one type of event, are refused.`,
  },
  { flags: '--ns', help: 'print times to the nanosecond' },
  { flags: '--max-stack <frames>', help: 'print only the innermost frames', parse: parseCount },
  { flags: '-G, --hide-call-graph', help: 'print only the sampled function' },
  { flags: '-c, --comms <names>', help: 'only threads with these names', parse: parseList },
  { flags: '--pid <pids>', help: 'only these processes', parse: parseNumbers },
  { flags: '--tid <tids>', help: 'only these threads', parse: parseNumbers },
  { flags: '-C, --cpu <list>', help: 'only these CPUs, such as 0,2-3', parse: parseNumbers },
  {
    flags: '--time <ranges>',
    help: 'only this time range: START,STOP in seconds, a range such as 0%-10%, or 10%/2 for the second 10%',
  },
  { flags: '--demangle', help: 'names are demangled by default', status: 'always' },
  { flags: '--no-demangle', help: "keep a perf.data file's C++ and Rust names mangled" },
  ...ITRACE_FLAGS,
  ENCODING_FLAG,
  { flags: '--show-round-events', help: 'only samples are kept', status: 'refused' },
  { flags: '--show-bpf-events', help: 'only samples are kept', status: 'refused' },
]
