import type { Command } from 'commander'

type Entry = [summary: string, load: () => Promise<{ command: Command }>]

/** By the headings of the help, and in its order. Only the command that is run is loaded. */
const GROUPS: Record<string, Record<string, Entry>> = {
  'Is it slower?': {
    init: [
      'set a project up: find its benchmarks, write a config and a workflow',
      () => import('./commands/init.js'),
    ],
    compare: [
      'judge whether a revision or command is slower, and where',
      () => import('./commands/compare.js'),
    ],
    check: ['check a command against its stored baseline', () => import('./commands/check.js')],
    drift: ['check what has built up since a release, commit by commit', () => import('./commands/drift.js')],
    bisect: ['find the commit that made a command slower', () => import('./commands/bisect.js')],
  },
  'Where does the time go?': {
    record: ['sample a command or running processes, with call graphs', () => import('./commands/record.js')],
    report: ['show where the cost of a profile went', () => import('./commands/report.js')],
    diff: ['show what changed between profiles, function by function', () => import('./commands/diff.js')],
    annotate: [
      "show which lines and instructions a function's cost went to",
      () => import('./commands/annotate.js'),
    ],
    dump: ['show what every thread of a stuck program is doing', () => import('./commands/dump.js')],
  },
  'In CI:': {
    merge: ['join the results of a sharded suite into one report', () => import('./commands/merge.js')],
    history: ['keep results on a data branch, and show slow drift', () => import('./commands/history.js')],
  },
  'More on profiles:': {
    stat: ['count events in a command or in running processes', () => import('./commands/stat.js')],
    script: ['print every sample, as "perf script" does', () => import('./commands/script.js')],
    convert: [
      'write a profile in the format that another viewer opens',
      () => import('./commands/convert.js'),
    ],
    ctl: ['start and stop a waiting recorder', () => import('./commands/ctl.js')],
  },
  'Set-up:': {
    doctor: ['show what works on this machine and in this project', () => import('./commands/doctor.js')],
    config: ['get, set and list defaults, as "perf config" does', () => import('./commands/config.js')],
    completion: [
      'print a script that completes commands in bash or zsh',
      () => import('./commands/completion.js'),
    ],
  },
}

export const COMMANDS: { name: string; group: string; summary: string; load: Entry[1] }[] = Object.entries(
  GROUPS,
).flatMap(([group, commands]) =>
  Object.entries(commands).map(([name, [summary, load]]) => ({ name, group, summary, load })),
)
