import { HISTOGRAM_FLAGS, parseList, parseNumbers } from '../../flags/histogram.js'
import type { Flag } from '../../flags/table.js'

export const DIFF_FLAGS: Flag[] = [
  {
    flags: '-c, --compute <method>',
    help: 'how to compare costs: delta, delta-abs (default), ratio, wdiff:W1,W2 or cycles',
    differs: 'Weights must be whole numbers. `cycles` names blocks by their offsets.',
  },
  {
    flags: '-o <file or column>',
    help: 'short for --order with a whole number, and for --output otherwise',
    differs: 'Any value but a whole number names the output file.',
  },
  { flags: '--order <column>', help: 'sort by the results of this profile; 0 is the baseline (default: 1)' },
  { flags: '--output <file>', help: 'write the result to a file instead of stdout' },
  { flags: '-b, --baseline-only', help: 'only rows that the baseline and another profile both have' },
  { flags: '-p, --period', help: "show each profile's cost (the sum of the sample periods)" },
  {
    flags: '-F, --formula',
    help: 'show the formula behind each result',
    differs: 'With `-b`, it shows the totals that the result was computed from.',
  },
  {
    flags: '-s, --sort <keys>',
    help: 'the keys to group rows by, as for report --sort (default: dso,symbol)',
    parse: parseList,
  },
  { flags: '-C, --comms <names>', help: 'only threads with these names', parse: parseList },
  { flags: '--cpu <list>', help: 'only these CPUs, such as 0,2-3', parse: parseNumbers },
  ...HISTOGRAM_FLAGS,
  {
    flags: '-v, --verbose',
    help: 'addresses differ between builds; "hotdiff report -v" shows those of one',
    status: 'refused',
  },
  {
    flags: '-D, --dump-raw-trace',
    help: '"hotdiff report -D" prints the records of one file',
    status: 'refused',
  },
  { flags: '--cycles-hist', help: "only the mean of a block's cycles is kept", status: 'refused' },
  { flags: '--stream', help: 'branches are compared block by block, with -c cycles', status: 'refused' },
]
