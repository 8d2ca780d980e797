// How often are the verdicts on whole commands right? docs/how/accuracy.md has the method and the figures.
//
//   npm run bench:accuracy -- [--set tuning,versions] [--only KIND,...] [--scale FRACTION]
//                             [--minutes N] [--state FOLDER] [--reference-pairs N]
//
// Trials are saved as they finish, so a run with the same --state goes on where the last one stopped.
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { tuningSubjects } from './accuracy/calibrate.mjs'
import { summary } from './accuracy/summary.mjs'
import { KINDS } from './accuracy/trials.mjs'
import { versionSubjects, versionSummary } from './accuracy/versions.mjs'
import { timed } from './support/hogs.mjs'

const text = { type: 'string' }
const { values: flags } = parseArgs({
  options: { set: text, state: text, scale: text, minutes: text, only: text, 'reference-pairs': text },
})
const state = resolve(flags.state ?? mkdtempSync(join(tmpdir(), 'hotdiff-accuracy-')))
const deadline = Date.now() + Number(flags.minutes ?? Infinity) * 60_000
const log = (line) => console.error(line)

const SETS = {
  tuning: {
    title: 'The tuning set',
    subjectsOf: () => tuningSubjects(state, log),
    kinds: Object.keys(KINDS).filter((kind) => kind !== 'versions'),
    summary,
  },
  versions: {
    title: 'Only reported: published versions',
    subjectsOf: () => versionSubjects(state, Number(flags['reference-pairs'] ?? 100)),
    kinds: ['versions'],
    summary: versionSummary,
  },
}

function chosen(flag, all) {
  const names = flags[flag]?.split(',') ?? Object.keys(all)
  const unknown = names.find((name) => !Object.hasOwn(all, name))
  if (unknown) throw new Error(`--${flag} has no "${unknown}". Choose from: ${Object.keys(all).join(', ')}.`)
  return names
}
const kinds = chosen('only', KINDS)
const sets = chosen('set', SETS).filter((set) => SETS[set].kinds.some((kind) => kinds.includes(kind)))

mkdirSync(state, { recursive: true })
log(`Working in ${state}`)
const subjects = {}
for (const set of sets) subjects[set] = await SETS[set].subjectsOf()

const journal = join(state, 'trials.jsonl')
const done = existsSync(journal) ? readFileSync(journal, 'utf8').trim().split('\n').map(JSON.parse) : []
const doneIn = (set) => done.filter((trial) => trial.set === set)

// Sets and kinds are interleaved, so that a run cut short has some of each.
const plan = sets
  .flatMap((set) => SETS[set].kinds.filter((kind) => kinds.includes(kind)).map((kind) => ({ set, kind })))
  .flatMap(({ set, kind }) => {
    const count = Math.ceil(KINDS[kind].trials * Number(flags.scale ?? 1))
    return Array.from({ length: count }, (_, index) => ({
      set,
      kind,
      index,
      turn: (index + 1) / KINDS[kind].trials,
    }))
  })
  .filter(
    ({ set, kind, index }) => !doneIn(set).some((trial) => trial.kind === kind && trial.index === index),
  )
  .sort((a, b) => a.turn - b.turn)

for (const { set, kind, index } of plan) {
  if (Date.now() > deadline) break
  // Each set has an odd count of subjects, so each subject is tried both idle and beside the hogs.
  const subject = subjects[set][index % subjects[set].length]
  // At 10%, every ten trials slow another function.
  const slowed = subject.slowed[KINDS[kind].anyFunction ? Math.floor(index / 10) % subject.slowed.length : 0]
  const trial = await KINDS[kind].prepare({ subject, slowed, index, state, done: doneIn(set) })
  if (!trial) continue
  done.push({ set, kind, index, subject: subject.subject, ...(await timed(index % 2 === 1, trial)) })
  appendFileSync(journal, `${JSON.stringify(done.at(-1))}\n`)
  log(JSON.stringify(done.at(-1)))
}
console.log('Each rate has its 95% Wilson interval.')
for (const set of sets)
  console.log(`\n## ${SETS[set].title}\n\n${SETS[set].summary(subjects[set], doneIn(set))}`)
