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
type Entry = Pick<Flag, 'status' | 'differs'> & { name: string }

/** Only a difference gets a note, because `--help` and the error messages cover the rest. Equal notes share a line. */
function listing(entries: Entry[]) {
  const namesOf = (some: Entry[]) => code(some.map(({ name }) => name))
  const refused = entries.filter(({ status }) => status === 'refused')
  const accepted = entries.filter(({ status }) => status !== 'refused')
  const notes = [...new Set(accepted.flatMap(({ differs }) => differs ?? []))].map(
    (note) => `- ${namesOf(accepted.filter(({ differs }) => differs === note))}: ${note}`,
  )
  return [
    `**Works:** ${namesOf(accepted.filter(({ differs }) => !differs))}`,
    ...(notes.length > 0 ? [`**Differs:**\n\n${notes.join('\n')}`] : []),
    ...(refused.length > 0 ? [`**Refused:** ${namesOf(refused)}`] : []),
  ].join('\n\n')
}

function section([command, flags]: (typeof COMMANDS)[number]) {
  const entries = PERF[command.name() as keyof typeof PERF].map((name) => {
    const option = command.options.find((each) => each.name() === name)
    if (!option) throw new Error(`${command.name()} neither takes nor refuses ${name}`)
    const flag = flags.find((each) => each.flags === option.flags)
    return { ...flag, name: (option.long ?? option.short)! }
  })
  return `## ${command.name()}\n\n${listing(entries)}`
}

test("the manual's list of perf's options matches the parsers", async () => {
  const refused = (name: string): Entry => ({ name, status: 'refused' })
  const keys = [
    ...Object.entries(KEYS).map(([name, key]: [string, Key]) => ({ ...key, name })),
    ...REFUSED_KEYS.flatMap(([names]) => names.map(refused)),
  ]
  const sortKeys = [
    ...Object.keys(SORT_KEYS).map((name) => ({ name })),
    ...Object.keys(REFUSED_SORT_KEYS).map(refused),
  ]
  await expect(`# perf's options

If you know Linux's \`perf\`, use this page to check whether an option that you rely on works in hotdiff. Most command lines
need only the program's name changed:

\`\`\`sh run
hotdiff record -F 2000 -g -- node bench.js
hotdiff report --stdio --no-children --sort dso,symbol -g none
\`\`\`

Each option below works as in perf, differs as noted, or is refused with exit code 2. The error message gives the reason for
a refusal. \`--help\` describes the options and gives their short forms. hotdiff has no \`top\` or \`probe\` command. In place
of perf's database scripts, use [\`hotdiff convert --to sqlite\`](formats.md#writing).

${COMMANDS.map(section).join('\n\n')}

## Sort keys

${listing(sortKeys)}

## Config keys

hotdiff reads perf's config files, but writes values only to [its own](config.md#settings). It skips a refused key in a file.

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
