import { median } from '../../build/src/verdict/summary.js'

const alarm = ({ verdict }) => verdict === 'slower' || verdict === 'faster'
const same = ({ verdict }) => verdict === 'same'
const slower = ({ verdict }) => verdict === 'slower'
const atMost = (limit) => ({ text: `at most ${limit} in 100`, met: (rate) => rate <= limit })
const atLeast = (limit) => ({ text: `at least ${limit} in 100`, met: (rate) => rate >= limit })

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

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
const percent = (fraction) => `${(100 * fraction).toFixed(1)}%`

/** The counts and the true sizes, as Markdown. */
export function summary(subjects, trials) {
  const counts = ROWS.flatMap(([title, kind, holds, target]) => {
    const all = trials.filter((trial) => trial.kind === kind)
    if (all.length === 0) return []
    const count = (some) => `${some.filter(holds).length} of ${some.length}`
    const met = target?.met((100 * all.filter(holds).length) / all.length)
    const seconds = all.map((trial) => trial.seconds)
    return [
      [
        title,
        count(all.filter(({ busy }) => !busy)),
        count(all.filter(({ busy }) => busy)),
        count(all),
        target ? `${target.text}: ${met ? 'met' : '**missed**'}` : '',
        `${median(seconds).toFixed(1)}, ${Math.max(...seconds).toFixed(1)}`,
      ],
    ]
  })
  const sizes = subjects.flatMap(({ subject, slowed }) =>
    slowed.map(({ symbol, kind, sizes: bySize }) => [
      subject,
      `\`${symbol}\``,
      kind,
      ...[5, 10, 25].map((size) =>
        !bySize[size] ? '' : `${percent(bySize[size].size)} ± ${(100 * bySize[size].error).toFixed(1)}`,
      ),
    ]),
  )
  return [
    table(['', 'Idle', 'Beside the hogs', 'All', 'Target', 'Seconds (median, most)'], counts),
    table(['Subject', 'Function', 'Added work', '"5%"', '"10%"', '"25%"'], sizes),
  ].join('\n\n')
}
