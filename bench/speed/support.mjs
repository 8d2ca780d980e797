import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { launch } from '../../build/src/record/launch/launch.js'
import { median } from '../../build/src/verdict/summary.js'

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url))
export const node = process.execPath
export const hotdiff = [node, inProject('dist/src/cli/main.js')]
export const perfRecord = ['perf', 'record', '-q', '-g']

export const cwd = mkdtempSync(join(tmpdir(), 'hotdiff-speed-'))
process.on('exit', () => rmSync(cwd, { recursive: true }))
// Extra certificates can double the time that Node takes to start.
const { NODE_EXTRA_CA_CERTS: _, ...inherited } = process.env
export const env = { ...inherited, PERF_CONFIG: '/dev/null' }

/** Source that defines `round`, which gives each of these real libraries some work. */
export function roundOf(...names) {
  return `const libraries = require(${JSON.stringify(inProject('bench/accuracy/libraries.cjs'))})
const rounds = ${JSON.stringify(names)}.map((name) => libraries[name])
  .map(({ file, prepare }) => prepare(require(${JSON.stringify(inProject(''))} + file)))
const round = () => rounds.forEach((each) => each())
`
}

/** Runs the commands in turn, `rounds` times. Gives each one's median milliseconds and peak MiB. */
export async function race(rounds, ...commands) {
  const runs = commands.map(() => [])
  for (let round = 0; round < rounds; round++) {
    for (const [at, command] of commands.entries()) {
      const launched = await launch({ command, cwd, env, stdio: ['ignore', 'ignore', 'ignore'] })
      launched.start()
      const { exitCode, counters } = await launched.outcome
      if (exitCode !== 0) throw new Error(`"${command.join(' ')}" exited with ${exitCode}.`)
      runs[at].push(counters)
    }
  }
  return runs.map((all) => ({
    time: median(all.map(({ wallTime }) => wallTime)) / 1e6,
    memory: median(all.map(({ peakRss }) => peakRss)) / 2 ** 20,
  }))
}

export function showRatio(work, ours, theirs, unit, target) {
  const figure = (value) => `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`
  const ratio = ours / theirs
  const outcome = ratio <= target ? 'met' : 'MISSED'
  console.log(
    `${work}: ${figure(ours)} against ${figure(theirs)}, ratio ${ratio.toFixed(2)} (target ${target}, ${outcome})`,
  )
}
