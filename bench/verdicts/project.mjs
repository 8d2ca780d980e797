// A git project with one suite of the subjects, under each harness.
import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { commitAll, writeFiles } from '../support/project.mjs'
import { INPUTS, PACKAGES, SETS } from './subjects.mjs'

/** Each at its default settings. */
export const HARNESSES = {
  tinybench: `import { Bench } from 'tinybench'
const bench = new Bench()
for (const [name, call] of Object.entries(calls)) bench.add(name, call)
await bench.run()
for (const { name, result } of bench.tasks) console.log(JSON.stringify([name, 1e6 * result.latency.mean]))`,
  mitata: `import { bench, run } from 'mitata'
for (const [name, call] of Object.entries(calls)) bench(name, call)
const { benchmarks } = await run({ format: 'quiet' })
for (const { runs } of benchmarks) console.log(JSON.stringify([runs[0].name, runs[0].stats.avg]))`,
  benchmark: `import Benchmark from 'benchmark'
const suite = new Benchmark.Suite()
for (const [name, call] of Object.entries(calls)) suite.add(name, call)
suite.on('cycle', ({ target }) => console.log(JSON.stringify([target.name, 1e9 / target.hz]))).run()`,
}

/** A benchmark does its work so many times in 100 calls. So a slowdown's true size needs no calibration. */
const callOf = ([setUp, expression]) => `(() => {
  ${setUp}
  let owed = 0
  return () => {
    let result
    for (owed += workIn100; owed >= 100; owed -= 100) result = ${expression}
    return result
  }
})()`

const callsOf = (subjects) => `const workIn100 = require('./work.cjs')${INPUTS}
module.exports = {
${Object.entries(subjects)
  .map(([name, subject]) => `${JSON.stringify(name)}: ${callOf(subject)},`)
  .join('\n')}
}`

export function slowBy(cwd, percent) {
  writeFiles(cwd, { 'work.cjs': `module.exports = ${100 + percent}\n` })
}

/** Leaves a project that is there already as it is. `node SET-HARNESS.mjs` runs a suite. */
export function makeProject(cwd) {
  if (existsSync(join(cwd, '.git'))) return
  writeFiles(cwd, {
    '.gitignore': 'node_modules\n.hotdiff\n',
    'package.json': JSON.stringify({ private: true, dependencies: PACKAGES }),
  })
  slowBy(cwd, 0)
  for (const [set, subjects] of Object.entries(SETS)) {
    writeFiles(cwd, { [`${set}.cjs`]: callsOf(subjects) })
    for (const [harness, text] of Object.entries(HARNESSES))
      writeFiles(cwd, { [`${set}-${harness}.mjs`]: `import calls from './${set}.cjs'\n${text}\n` })
  }
  execFileSync('npm', ['install', '--silent', '--no-audit', '--no-fund', '--ignore-scripts'], { cwd })
  commitAll(cwd, 'Add the suites')
}
