import type { Command } from 'commander'

/** The headings for the many options of `compare`, `drift` and `bisect`, with the options' long names. */
const GROUPS: Record<string, string> = {
  'What to measure:':
    'base-cmd head-cmd serve request include exclude all whole pattern run-once name config filter watch shard',
  'The verdict:': 'threshold threshold-for confidence precision report-only accept strict fail-on',
  'How to measure:': 'budget timeout warmup schedule steady-jit jobs sampler event frequency',
  'Checkouts and runs:': 'install build copy input shell prepare cleanup',
  'Output:': 'format output verbose html json',
}

/** Sorts a command's options under headings in its help. An option that is not listed stays under "Options". */
export function groupOptions(command: Command): void {
  for (const option of command.options) {
    const name = option.name().replace(/^no-/, '')
    const heading = Object.keys(GROUPS).find((each) => GROUPS[each].split(' ').includes(name))
    if (heading) option.helpGroup(heading)
  }
}
