// Compares each recent commit of a repository with its parent, as its CI would have.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { compare } from '../suites/cli.mjs'
import { median, percent, rate } from '../support/figures.mjs'
import { git } from '../support/project.mjs'
import { shuffled } from '../support/seeded.mjs'
import { alarm, same, unreached } from '../support/verdicts.mjs'

/** Says whether every commit was judged, and no skip was contradicted. */
export async function history({ words, commits = 30, check = 0, seed = 1, budget, flags = '', signal }) {
  const [repository, ...command] = words
  if (command.length === 0) throw new Error('Give a repository, then -- and the command that runs its suite.')
  // npm runs a script in its package's folder, and keeps the user's in INIT_CWD.
  const cwd = resolve(process.env.INIT_CWD ?? '.', repository)
  const options = [...flags.split(' ').filter(Boolean), ...(budget ? ['--budget', budget] : [])]
  const folder = mkdtempSync(join(tmpdir(), 'hotdiff-history-'))
  const judge = async (commit, ...more) => {
    const started = performance.now()
    const args = [`${commit}^`, commit, ...options, ...more, '--', ...command]
    const outcome = await compare(args, { cwd, folder, signal }).catch(({ message }) => ({ error: message }))
    return { commit, ...outcome, seconds: (performance.now() - started) / 1000 }
  }
  try {
    const log = git(cwd, 'log', '--first-parent', '--min-parents=1', `-${commits}`, '--format=%h %s')
    const outcomes = []
    // Oldest first, so that each head is the next base.
    for (const line of log.split('\n').filter(Boolean).toReversed()) {
      const outcome = await judge(line.split(' ')[0])
      if (signal.aborted) break
      outcomes.push(outcome)
      console.log(`${line.slice(0, 60).padEnd(60)}  ${describe(outcome)}`)
    }
    summarize(outcomes)
    const skipping = outcomes.filter(({ results }) => results?.some(unreached))
    const holds = check === 0 || (await checkSkips(shuffled(skipping, seed).slice(0, check), judge, signal))
    return holds && outcomes.length > 0 && !outcomes.some(({ error }) => error) && !signal.aborted
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

function describe({ results, error, seconds }) {
  if (error) return 'failed'
  const alarms = results.filter(alarm).length
  const skipped = `${results.filter(unreached).length} of ${results.length} skipped`
  return `${skipped}, ${seconds.toFixed(1)} s${alarms > 0 ? `, ${alarms} slower or faster` : ''}`
}

function summarize(outcomes) {
  const judged = outcomes.filter(({ results }) => results)
  const cases = judged.flatMap(({ results }) => results)
  console.log(`\nCommits judged: ${judged.length} of ${outcomes.length}`)
  if (cases.length > 0) {
    // The cases of one commit are skipped together, so an interval over cases would be too narrow.
    const skipped = cases.filter(unreached).length
    console.log(`Cases skipped: ${skipped} of ${cases.length} (${percent(skipped / cases.length)})`)
    console.log(`Commits with every case skipped: ${rate(judged, ({ results }) => results.every(unreached))}`)
    const times = judged.map(({ seconds }) => seconds)
    console.log(`Seconds: median ${median(times).toFixed(1)}, at most ${Math.max(...times).toFixed(1)}`)
  }
  for (const { commit, error } of outcomes) if (error) console.log(`FAILED ${commit}: ${error}`)
}

async function checkSkips(sample, judge, signal) {
  const measured = []
  let failures = 0
  for (const { commit, results } of sample) {
    const again = await judge(commit, '--all')
    if (signal.aborted) break
    if (again.error) {
      console.log(`FAILED ${commit} with --all: ${again.error}`)
      failures++
      continue
    }
    const skipped = new Set(results.filter(unreached).map(({ name }) => name))
    const checked = again.results.filter(({ name }) => skipped.has(name))
    console.log(`${commit} with --all: ${checked.length} of its ${skipped.size} skipped cases measured`)
    for (const { name, verdict, ratio } of checked.filter(alarm)) {
      console.log(`CONTRADICTED ${commit} ${name}: ${verdict}, ratio ${ratio.toFixed(3)}`)
    }
    measured.push(...checked)
  }
  console.log(`Skipped cases that --all calls \`slower\` or \`faster\`: ${rate(measured, alarm)}`)
  console.log(`Skipped cases that --all calls \`same\`: ${rate(measured, same)}`)
  return failures === 0 && !measured.some(alarm)
}
