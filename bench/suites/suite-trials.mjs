// Trials on a generated git repository whose working tree makes one benchmark 20% slower.
import { execFile, execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { functionAt, libraryOf } from '../support/functions.mjs'
import { benchmarkJsSuite, vitestSuite } from '../support/programs.mjs'
import { QUICK_START, writeProject } from '../support/project.mjs'
import { alarm } from '../support/verdicts.mjs'
import { compare } from './cli.mjs'

const PER_FILE = 10
const COMMAND = ['npm', 'run', 'bench']

function makeRepository({ folder, index }, count, suiteOf, script) {
  // A step that shares no factor with the counts goes through every kind and size.
  const slowed = functionAt((5 + index * 13) % count).name
  const filesWith = (share) => {
    const files = {
      '.gitignore': 'node_modules\n.hotdiff\n',
      'package.json': JSON.stringify({
        name: 'suite',
        private: true,
        type: 'module',
        scripts: { bench: script },
      }),
    }
    for (let part = 0; part < count / PER_FILE; part++) {
      const functions = Array.from({ length: PER_FILE }, (_, at) => functionAt(part * PER_FILE + at))
      files[`part${part}.js`] = libraryOf(functions, slowed, share)
      files[`part${part}.bench.js`] = suiteOf(functions, `part${part}.js`)
    }
    return files
  }
  const cwd = writeProject(join(folder, 'project'), filesWith(0))
  const identity = [
    '-c',
    'user.name=bench',
    '-c',
    'user.email=bench@example.com',
    '-c',
    'commit.gpgsign=false',
  ]
  for (const args of [
    ['init', '-qb', 'main'],
    ['add', '.'],
    ['commit', '-qm', 'Add a suite'],
  ]) {
    execFileSync('git', [...identity, ...args], { cwd })
  }
  return { cwd, slowed, slowDown: () => writeProject(cwd, filesWith(0.2)) }
}

async function judge(trial, { cwd, slowed }, count) {
  const { results, memory } = await compare(['main', '--', ...COMMAND], { ...trial, cwd })
  const target = results.find(({ name }) => new RegExp(`\\b${slowed}\\b`).test(name))
  const others = results.filter((result) => result !== target)
  return {
    slowed,
    verdict: target?.verdict,
    ratio: target?.ratio,
    first: target?.suspects[0]?.symbol,
    complete: results.length === count,
    alarms: others.filter(alarm).map(({ name, verdict }) => ({ name, verdict })),
    bounded: others.filter(({ interval, notJudged }) => !notJudged && (interval[1] ?? Infinity) < 1.1).length,
    memory,
  }
}

export const underVitest = (count) => (trial) => {
  const repository = makeRepository(trial, count, vitestSuite, 'vitest bench --run')
  repository.slowDown()
  return () => judge(trial, repository, count)
}

/** First times a plain run of each side, which is what a user would do without hotdiff. */
export async function underBenchmarkJs(trial) {
  const repository = makeRepository(trial, PER_FILE, benchmarkJsSuite, 'node part0.bench.js')
  const options = { cwd: repository.cwd, env: { ...process.env, ...QUICK_START }, signal: trial.signal }
  const runPlainly = () => promisify(execFile)(process.execPath, ['part0.bench.js'], options)
  const started = performance.now()
  await runPlainly()
  repository.slowDown()
  await runPlainly()
  const plainSeconds = (performance.now() - started) / 1000
  return async () => ({ ...(await judge(trial, repository, PER_FILE)), plainSeconds })
}
