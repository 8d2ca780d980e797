import type { Command } from 'commander'

type Entry = [summary: string, load: () => Promise<{ command: Command }>]

/** The commands, grouped and ordered as in the help. Only the command that runs is loaded. */
const GROUPS: Record<string, Record<string, Entry>> = {
  'Is it slower?': {
    init: [
      "find a project's benchmarks, and write a config and a CI workflow",
      () => import('./commands/init.js'),
    ],
    compare: [
      'find out whether a change made the code slower, and where',
      () => import('./commands/compare.js'),
    ],
    check: ['check a command against its stored baseline', () => import('./commands/check.js')],
    drift: [
      'find the commits that made the code slower since a release',
      () => import('./commands/drift.js'),
    ],
    bisect: ['find the commit that made a command slower', () => import('./commands/bisect.js')],
  },
  'Where does the time go?': {
    record: ['sample a command or running processes, with call graphs', () => import('./commands/record.js')],
    report: ['show the most expensive functions of a profile', () => import('./commands/report.js')],
    diff: ['show what changed between profiles, function by function', () => import('./commands/diff.js')],
    annotate: [
      'show the cost of each line and instruction of a function',
      () => import('./commands/annotate.js'),
    ],
    dump: ['show what every thread of a stuck program is doing', () => import('./commands/dump.js')],
  },
  'In CI:': {
    merge: ['join the results of a sharded suite into one report', () => import('./commands/merge.js')],
    history: [
      'keep results on a git branch, and show trends over many commits',
      () => import('./commands/history.js'),
    ],
  },
  'More on profiles:': {
    stat: ['count events such as page faults, as "perf stat" does', () => import('./commands/stat.js')],
    script: ['print every sample, as "perf script" does', () => import('./commands/script.js')],
    convert: [
      'write a profile in the format that another viewer opens',
      () => import('./commands/convert.js'),
    ],
    ctl: ['start and stop sampling in "record --remote"', () => import('./commands/ctl.js')],
  },
  'Set-up:': {
    doctor: ['show what works on this machine and in this project', () => import('./commands/doctor.js')],
    config: ['get, set and list defaults, as "perf config" does', () => import('./commands/config.js')],
    completion: ['print a tab completion script for bash or zsh', () => import('./commands/completion.js')],
  },
}

export const COMMANDS: { name: string; group: string; summary: string; load: Entry[1] }[] = Object.entries(
  GROUPS,
).flatMap(([group, commands]) =>
  Object.entries(commands).map(([name, [summary, load]]) => ({ name, group, summary, load })),
)
