// docs/reference/perf-options.md is written by this test: run it with -u after changing a flag or a key.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { REFUSED_SORT_KEYS, SORT_KEYS } from '../../src/analyze/sort-keys.js'
import { command as diff } from '../../src/cli/commands/diff.js'
import { DIFF_FLAGS } from '../../src/cli/commands/diff/flags.js'
import { command as record } from '../../src/cli/commands/record.js'
import { RECORD_FLAGS, TARGET_FLAGS } from '../../src/cli/commands/record/flags.js'
import { command as report } from '../../src/cli/commands/report.js'
import { REPORT_FLAGS } from '../../src/cli/commands/report/flags.js'
import { command as script } from '../../src/cli/commands/script.js'
import { SCRIPT_FLAGS } from '../../src/cli/commands/script/flags.js'
import { command as stat } from '../../src/cli/commands/stat.js'
import type { Flag } from '../../src/cli/flags/table.js'
import { keyNamed, KEYS, refusalOf, REFUSED_KEYS, type Key } from '../../src/config/keys.js'
import { needShared } from '../support/needs.js'

const words = (text: string) => text.trim().split(/\s+/)

/** perf's options by their long names, so that hotdiff's own are left out and a missing one is noticed. */
const PERF = {
  record:
    words(`event filter exclude-perf all-cpus pid tid uid realtime no-buffering count output no-inherit inherit freq
    mmap-pages group g call-graph quiet verbose stat data timestamp period no-samples raw-samples cpu no-buildid-cache
    cgroup branch-any branch-filter weight transaction per-thread delay intr-regs running-time clockid snapshot
    proc-map-timeout switch-events clang-path clang-opt all-kernel all-user kernel-callchains user-callchains
    timestamp-filename`),
  report:
    words(`input verbose quiet show-nr-samples show-cpu-utilization threads comms pid tid dsos symbols symbol-filter
    hide-unresolved sort fields parent exclude-other column-widths field-separator dump-raw-trace disable-order
    call-graph children max-stack inverted ignore-callees pretty stdio stdio-color tui gtk vmlinux ignore-vmlinux
    kallsyms modules force symfs cpu disassembler-style source asm-raw show-total-period show-info branch-stack
    branch-history objdump prefix prefix-strip group group-sort-idx demangle demangle-kernel mem-mode percent-limit
    percentage header header-only time switch-on switch-off show-on-off-events itrace full-source-path
    show-ref-call-graph stitch-lbr socket-filter samples raw-trace hierarchy inline mmaps ns stats tasks percent-type
    time-quantum total-cycles skip-empty`),
  diff: words(`baseline-only compute period formula o order sort field-separator comms dsos symbols pid tid cpu percentage
    time quiet verbose force modules symfs kallsyms dump-raw-trace cycles-hist stream`),
  script:
    words(`input fields comms pid tid cpu time ns max-stack hide-call-graph demangle itrace show-round-events
    show-bpf-events`),
  stat: words(
    'event repeat field-separator output pid tid all-cpus cpu cgroup no-inherit no-aggr per-core per-die per-socket',
  ),
}

const COMMANDS = [
  [record, RECORD_FLAGS],
  [report, REPORT_FLAGS],
  [diff, DIFF_FLAGS],
  [script, SCRIPT_FLAGS],
  [stat, TARGET_FLAGS],
] as const

const code = (names: string[]) => names.map((name) => `\`${name}\``).join(', ')
type Entry = Omit<Flag, 'flags'> & { name: string }

/** What works as in perf is only named, since `--help` describes it. Entries with one note share a line. */
function listing(entries: Entry[]) {
  const notes = (title: string, noteOf: (entry: Entry) => string | undefined) => {
    const names = new Map<string, string[]>()
    for (const entry of entries) {
      const note = noteOf(entry)
      if (note) names.set(note, [...(names.get(note) ?? []), entry.name])
    }
    const lines = [...names].map(([note, group]) => `- ${code(group)}: ${note}`)
    return lines.length > 0 ? [`**${title}**\n\n${lines.join('\n')}`] : []
  }
  const working = entries.filter(({ status, differs }) => status !== 'refused' && !differs)
  return [
    `**Works:** ${code(working.map(({ name }) => name))}`,
    ...notes('Differs', ({ status, differs }) => (status === 'refused' ? undefined : differs)),
    ...notes('Refused', ({ status, help }) => (status === 'refused' ? help : undefined)),
  ].join('\n\n')
}

function section([command, flags]: (typeof COMMANDS)[number]) {
  const entries = PERF[command.name() as keyof typeof PERF].map((name) => {
    const option = command.options.find((each) => each.name() === name)
    if (!option) throw new Error(`${command.name()} neither takes nor refuses ${name}`)
    const flag = flags.find((each) => each.flags === option.flags) ?? { help: option.description }
    return { ...flag, name: (option.long ?? option.short)! }
  })
  return `## ${command.name()}\n\n${listing(entries)}`
}

test('the list of options is that of the parsers', async () => {
  const refused = (name: string, help: string): Entry => ({ name, help, status: 'refused' })
  const keys = [
    ...Object.entries(KEYS).map(([name, key]: [string, Key]) => ({ ...key, name })),
    ...REFUSED_KEYS.flatMap(([names, reason]) => names.map((name) => refused(name, reason))),
  ]
  const sortKeys = [
    ...Object.keys(SORT_KEYS).map((name) => ({ name, help: '' })),
    ...Object.entries(REFUSED_SORT_KEYS).map(([name, reason]) => refused(name, reason)),
  ]
  await expect(`# perf's options

Each of perf's options works, differs as noted, or is refused with exit code 2. \`--help\` describes them, with their short
forms. There is no \`top\` and no \`probe\`. In place of perf's database scripts, use \`hotdiff convert --to sqlite\`.

${COMMANDS.map(section).join('\n\n')}

## Sort keys

${listing(sortKeys)}

## Config keys

perf's files are read, and values are written to [hotdiff's own](config.md#settings). A refused key in a file is skipped.

${listing(keys)}
`).toMatchFileSnapshot('../../docs/reference/perf-options.md')
})

test("no option or key in perf's manuals is left out", (context) => {
  const manual = (name: string) => readFileSync(needShared(context, `../manuals/perf-${name}.txt`), 'utf8')
  const options = [...manual('report').matchAll(/^--([\w-]+).*::/gm)].map(([, name]) => name)
  expect(options.length).toBeGreaterThan(70)
  expect(options.filter((name) => !PERF.report.includes(name))).toEqual([])
  const keys = [...manual('config').matchAll(/^ +([\w<>-]+\.[\w<>-]+)(?:::|=URLs)/gm)].map(([, name]) => name)
  expect(keys.length).toBeGreaterThan(60)
  expect(keys.filter((name) => !keyNamed(name) && !refusalOf(name))).toEqual([])
})
