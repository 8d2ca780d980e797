// How often are the verdicts right? docs/accuracy.md has the method and the figures.
//
//   npm run bench:accuracy -- [--state FOLDER] [--scale FRACTION] [--minutes N] [--only KIND,...] [--lane I/N]
//
// Trials are saved as they finish, so a run with the same --state goes on where the last one stopped.
// Several lanes can share a state, each pinned to a core of its own.
import { spawn } from 'node:child_process'
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { calibrate } from './accuracy/calibrate.mjs'
import { SUBJECTS } from './accuracy/subjects.mjs'
import { summary } from './accuracy/summary.mjs'
import { KINDS } from './accuracy/trials.mjs'

const text = { type: 'string' }
const { values: flags } = parseArgs({
  options: { state: text, scale: text, minutes: text, only: text, lane: text },
})
const state = resolve(flags.state ?? mkdtempSync(join(tmpdir(), 'hotdiff-accuracy-')))
const deadline = Date.now() + Number(flags.minutes ?? Infinity) * 60_000
const [lane, lanes] = (flags.lane ?? '1/1').split('/').map(Number)
const log = (line) => console.error(line)
mkdirSync(state, { recursive: true })
log(`Working in ${state}`)

const fileOf = (subject) => join(state, `${subject}.json`)
for (const [at, subject] of SUBJECTS.entries()) {
  if (at % lanes !== lane - 1 || existsSync(fileOf(subject))) continue
  let lot = at + 1
  const random = () => (lot = (lot * 48271) % 2147483647) / 2147483647
  writeFileSync(fileOf(subject), JSON.stringify(await calibrate(subject, state, random, log)))
}
while (!SUBJECTS.every((subject) => existsSync(fileOf(subject)))) await sleep(1000)
const subjects = SUBJECTS.map((subject) => JSON.parse(readFileSync(fileOf(subject), 'utf8')))

const journal = join(state, 'trials.jsonl')
const done = existsSync(journal) ? readFileSync(journal, 'utf8').trim().split('\n').map(JSON.parse) : []

// The kinds are interleaved, so that a run cut short has some of each.
const plan = Object.entries(KINDS)
  .filter(([kind]) => flags.only?.split(',').includes(kind) ?? true)
  .flatMap(([kind, { trials }]) => {
    const count = Math.ceil(trials * Number(flags.scale ?? 1))
    return Array.from({ length: count }, (_, index) => ({
      kind,
      index,
      turn: (Math.floor(index / 10 / lanes) * 10 + (index % 10) + 1) / trials,
    }))
  })
  .filter(({ kind, index }) => !done.some((trial) => trial.kind === kind && trial.index === index))
  .filter(({ index }) => Math.floor(index / 10) % lanes === lane - 1)
  .sort((a, b) => a.turn - b.turn)

for (const { kind, index } of plan) {
  if (Date.now() > deadline) break
  // Every ten trials cover each subject, idle and beside the hogs. At 10%, the next ten slow another function.
  const subject = subjects[index % subjects.length]
  const busy = index % 2 === 1
  const slowed = subject.slowed[KINDS[kind].anyFunction ? Math.floor(index / 10) % subject.slowed.length : 0]
  const trial = await KINDS[kind].prepare({ subject, slowed, index, state, done })
  if (!trial) continue
  const hogs = busy ? await Promise.all(Array.from({ length: availableParallelism() }, startHog)) : []
  const started = performance.now()
  const outcome = await trial()
  const seconds = (performance.now() - started) / 1000
  await Promise.all(hogs.map((stop) => stop()))
  done.push({ kind, index, subject: subject.subject, busy, seconds, ...outcome })
  appendFileSync(journal, `${JSON.stringify(done.at(-1))}\n`)
  log(JSON.stringify(done.at(-1)))
}
console.log(summary(subjects, done))

/** Resolves, once the hog is at work, to the function that ends it. */
async function startHog() {
  const hog = spawn(process.execPath, [fileURLToPath(new URL('accuracy/hog.mjs', import.meta.url))])
  await new Promise((ready) => hog.stdout.once('data', ready))
  return () => new Promise((ended) => hog.on('exit', ended).kill())
}
