import { median, percent, rate, table } from '../support/figures.mjs'
import { alarm, same, slower } from '../support/verdicts.mjs'

const atMost = (limit) => `at most ${limit}%`
const atLeast = (limit) => `at least ${limit}%`

const ROWS = [
  ['unchanged code called `slower` or `faster`', 'unchanged', alarm, atMost(1)],
  ['unchanged code called `same`', 'unchanged', same, atLeast(80)],
  ['5% slowdown called `slower`', 'slower5', slower, atLeast(95)],
  ['10% slowdown: right function first', 'slower10', ({ blamed }) => blamed, atLeast(90)],
  [
    '25% slowdown decided in 5 pairs or fewer',
    'slower25',
    (trial) => slower(trial) && trial.pairs <= 5,
    atLeast(100),
  ],
  ['stored baseline: false alarms', 'storedUnchanged', alarm, atMost(1)],
  ['stored baseline: 15% function doubles, caught', 'storedFunction', slower, atLeast(90)],
  ['stored baseline: whole run doubles, caught', 'storedWhole', slower, atLeast(90)],
  ...['hyperfine', 'tinybench'].flatMap((peer) => [
    [`${peer}: unchanged called \`slower\` or \`faster\``, `${peer}Unchanged`, alarm],
    [`${peer}: unchanged called \`same\``, `${peer}Unchanged`, same],
    [`${peer}: 5% slowdown called \`slower\``, `${peer}Slower5`, slower],
  ]),
]

/** A size with no error is known by construction. */
const sizeOf = ({ size, error }) =>
  percent(size) + (error === undefined ? '' : ` ± ${(100 * error).toFixed(1)}`)

/** The counts and the true sizes, as Markdown. */
export function summary(subjects, trials) {
  const counts = ROWS.flatMap(([title, kind, holds, target]) => {
    const all = trials.filter((trial) => trial.kind === kind)
    if (all.length === 0) return []
    const count = (some) => rate(some, holds)
    const seconds = all.map((trial) => trial.seconds)
    return [
      [
        title,
        count(all.filter(({ busy }) => !busy)),
        count(all.filter(({ busy }) => busy)),
        count(all),
        target ?? '',
        `${median(seconds).toFixed(1)}, ${Math.max(...seconds).toFixed(1)}`,
      ],
    ]
  })
  const sizes = subjects.flatMap(({ subject, slowed }) =>
    slowed.map(({ symbol, kind, sizes: bySize }) => [
      subject,
      `\`${symbol}\``,
      kind,
      ...[5, 10, 25].map((size) => (bySize[size] ? sizeOf(bySize[size]) : '')),
    ]),
  )
  return [
    table(['', 'Idle', 'Beside the hogs', 'All', 'Target', 'Seconds (median, most)'], counts),
    table(['Subject', 'Function', 'Added work', '"5%"', '"10%"', '"25%"'], sizes),
  ].join('\n\n')
}
