// Is a slowdown in one brief test among 500 caught, and what does a harmless commit cost, under each test runner?
//
//   npm run bench:tests -- [--only RUNNER,...] [--slower N] [--unreached N] [--renamed N] [--keep FOLDER]
//
// The counts are trials of each kind. A runner that needs a later Node than this one is passed over.
import { execFileSync } from 'node:child_process'
import { appendFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { compare } from './suites/cli.mjs'
import { median, table } from './support/figures.mjs'
import { commitAll, git, QUICK_START, writeFiles } from './support/project.mjs'
import { shuffled } from './support/seeded.mjs'
import { filesOf, nameOf, RUNNERS, TESTS } from './tests/suite.mjs'

const text = { type: 'string' }
const { values: flags } = parseArgs({
  options: { only: text, slower: text, unreached: text, renamed: text, keep: text },
})
const wanted = flags.only?.split(',') ?? Object.keys(RUNNERS)
const unknown = wanted.find((name) => !Object.hasOwn(RUNNERS, name))
if (unknown)
  throw new Error(`There is no runner "${unknown}". Choose from: ${Object.keys(RUNNERS).join(', ')}.`)
const LIMIT = 60
const interrupt = new AbortController()
for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interrupt.abort())

async function timed(work) {
  const began = performance.now()
  const value = await work()
  return { ...value, seconds: (performance.now() - began) / 1000 }
}

async function trialsOf(name, runner, folder) {
  const cwd = join(folder, 'project')
  const npm = (...args) =>
    void execFileSync('npm', args, { cwd, stdio: 'ignore', env: { ...process.env, ...QUICK_START } })
  if (!existsSync(cwd)) {
    const { all, manifest } = filesOf(runner)
    writeFiles(cwd, { ...all, 'package.json': JSON.stringify(manifest) })
    npm('install', '--save-dev', '--ignore-scripts', ...runner.packages)
    commitAll(cwd, 'Start')
  }
  git(cwd, 'checkout', '-q', '.')
  npm('test')
  const plain = (await timed(() => npm('test'))).seconds
  const numbers = shuffled([...Array(TESTS).keys()], name)
  async function trials(kind, count, edit) {
    const all = []
    for (const number of numbers.splice(0, Number(flags[kind] ?? count))) {
      edit(number)
      const trial = await timed(() =>
        compare(['main', '--', 'npm', 'test'], { cwd, folder, signal: interrupt.signal }),
      )
      git(cwd, 'checkout', '-q', '.')
      const slower = trial.results.filter(({ verdict }) => verdict === 'slower')
      const measured = trial.results.filter(({ basis }) => basis === 'measured')
      const isBlamed = slower.some(({ suspects }) => suspects[0]?.symbol === nameOf(number).symbol)
      all.push({ ...trial, isBlamed, fails: slower.length > 0 })
      const verdicts = measured.map(
        ({ verdict, ratio, pairs }) => `${verdict} ${ratio.toFixed(2)} (${pairs})`,
      )
      console.error(
        `${name}, ${kind} ${number}: ${trial.seconds.toFixed(1)} s, ${isBlamed ? 'blamed, ' : ''}${verdicts.join(', ')}`,
      )
    }
    return all
  }
  const comment = (number) =>
    appendFileSync(join(cwd, `src/${nameOf(number).module}.${runner.ending}`), '// A remark.\n')
  // The first comparison also makes the checkouts, and runs the base.
  const [first, ...unreached] = await trials('unreached', 4, comment)
  const slower = await trials('slower', 10, (slowed) => writeFiles(cwd, filesOf(runner, { slowed }).all))
  const renamed = await trials('renamed', 3, (number) =>
    writeFiles(cwd, filesOf(runner, { renamed: number }).all),
  )
  const seconds = (some) => (some.length > 0 ? median(some.map((trial) => trial.seconds)) : NaN)
  const runs = (some) => (seconds(some) / plain).toFixed(1)
  const count = (some, holds) => `${some.filter(holds).length} of ${some.length}`
  return [
    name,
    `${plain.toFixed(1)} s`,
    count(slower, ({ isBlamed }) => isBlamed),
    count(slower, (trial) => trial.isBlamed && trial.seconds <= LIMIT),
    `${seconds(slower).toFixed(0)} s`,
    runs(first ? [first] : []),
    runs(unreached),
    runs(renamed),
    count([...(first ? [first] : []), ...unreached, ...renamed], ({ fails }) => fails),
  ]
}

const top = flags.keep ?? mkdtempSync(join(tmpdir(), 'hotdiff-tests-'))
const rows = []
try {
  for (const name of wanted) {
    if (RUNNERS[name].node > parseInt(process.versions.node))
      console.error(`${name} needs Node ${RUNNERS[name].node}.`)
    else rows.push(await trialsOf(name, RUNNERS[name], join(top, name.replace(/\W/g, '-'))))
  }
} finally {
  if (!flags.keep) rmSync(top, { recursive: true, force: true })
}
const head = [
  'Runner',
  'Plain run',
  'Blamed',
  `Within ${LIMIT} s`,
  'Median',
  'First comment',
  'Comment',
  'Renamed',
  'Harmless failed',
]
console.log(`${table(head, rows)}\nA harmless commit's cost is in plain runs.`)
