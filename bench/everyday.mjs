// How soon a watch answers, whether it stays small, and what share of a run goes on the cause.
// Usage: node bench/everyday.mjs [saves|soak|cause] [COUNT]
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { compareCommits } from '../dist/src/index.js'
import { FUNCTIONS, HELPERS, suiteFiles } from './everyday/suite.mjs'
import { startWatch } from './everyday/watcher.mjs'
import { median, rate, table } from './support/figures.mjs'
import { commitAll, QUICK_START, writeFiles, writeProject } from './support/project.mjs'

const TARGET_SECONDS = 5
/** Those whose benchmark calls no helper, so that a fifth more work is a fifth more time. */
const ALONE = FUNCTIONS.filter(
  (name) => !Object.values(HELPERS).some((module) => name.toLowerCase().endsWith(module)),
)
const pick = (at) => ALONE[(7 * at) % ALONE.length]
const seconds = (values) => `${median(values).toFixed(1)} s (at most ${Math.max(...values).toFixed(1)} s)`

async function saves(cwd, count = 20) {
  const watch = startWatch(cwd)
  await watch.answer()
  const [slowed, undone] = [[], []]
  for (let at = 0; at < count; at++) {
    watch.save({ [pick(at)]: 1.2 })
    const answer = await watch.answer()
    const [suspect] = answer.results.find(({ verdict }) => verdict === 'slower')?.suspects ?? []
    slowed.push({ ...answer, isRight: suspect?.symbol === pick(at) })
    watch.save({})
    const undo = await watch.answer()
    undone.push({ ...undo, isRight: undo.verdict === 'same' })
  }
  await watch.stop()
  const row = (name, answers) => [
    name,
    rate(answers, ({ isRight }) => isRight),
    seconds(answers.map((answer) => answer.seconds)),
    rate(answers, (answer) => answer.seconds <= TARGET_SECONDS),
  ]
  const head = ['Save', 'Right', 'Median time', `Within ${TARGET_SECONDS} s`]
  console.log(table(head, [row('20% slower', slowed), row('Undone', undone)]))
}

/** Each save is of a new state. Three in four are cut short by the next, at any stage. */
async function soak(cwd, count = 200) {
  const watch = startWatch(cwd)
  await watch.answer()
  const rows = []
  for (let at = 1; at <= count; at++) {
    watch.save({ [pick(at)]: 1.5 + at / 1000 })
    if (at % 4 > 0) await sleep(100 + ((at * 377) % 1900))
    // An answer that is there at once is that of an earlier save, which was not cut short in time.
    else while ((await watch.answer()).seconds < 0.1);
    if (at % 20 === 0) rows.push([at, ...Object.values(watch.footprint())])
  }
  await watch.stop()
  console.log(table(['Saves', 'Resident MB', 'Open files', 'Child processes'], rows))
}

async function cause(cwd, count = 5) {
  const rows = []
  for (const [name, choose] of [
    ['One benchmark', pick],
    ['Five, by one helper', (at) => Object.keys(HELPERS)[at % 3]],
  ]) {
    const runs = []
    for (let at = 0; at < count; at++) {
      writeFiles(cwd, suiteFiles({ [choose(at)]: choose === pick ? 1.2 : 2 }))
      const began = performance.now()
      let decided
      const onProgress = ({ phase }) => phase === 'finding the cause' && (decided ??= performance.now())
      const { suspects } = await compareCommits('HEAD', undefined, {
        command: 'node bench.js',
        cwd,
        install: false,
        onProgress,
      })
      const [verdict, search] = [decided - began, performance.now() - decided].map((time) => time / 1000)
      runs.push({ verdict, search, isRight: suspects[0]?.symbol === choose(at) })
    }
    rows.push([
      name,
      ...['verdict', 'search'].map((part) => seconds(runs.map((run) => run[part]))),
      median(runs.map(({ verdict, search }) => search / verdict)).toFixed(2),
      rate(runs, ({ isRight }) => isRight),
    ])
  }
  console.log(table(['Slower', 'Verdict', 'Cause', 'Cause over verdict', 'Named first'], rows))
}

const [only, count] = process.argv.slice(2)
Object.assign(process.env, QUICK_START)
for (const part of [saves, soak, cause].filter(({ name }) => !only || name === only)) {
  const cwd = writeProject(mkdtempSync(join(tmpdir(), 'hotdiff-everyday-')), suiteFiles())
  commitAll(cwd, 'Add the suite')
  await part(cwd, count && Number(count)).finally(() => rmSync(cwd, { recursive: true, force: true }))
}
