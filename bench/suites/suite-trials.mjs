// Trials on a generated git repository with a suite of small functions.
import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { functionAt, libraryOf } from '../support/functions.mjs'
import { benchmarkJsSuite, tinybenchSuite, vitestSuite } from '../support/programs.mjs'
import { commitAll, QUICK_START, writeProject } from '../support/project.mjs'
import { alarm, same, slower, unreached } from '../support/verdicts.mjs'
import { compare } from './cli.mjs'

const COMMAND = ['npm', 'run', 'bench']
const HARNESSES = {
  vitest: { suiteOf: vitestSuite, script: 'vitest bench --run', perFile: 10 },
  tinybench: { suiteOf: tinybenchSuite, script: 'node part0.bench.js' },
  'benchmark.js': { suiteOf: benchmarkJsSuite, script: 'node part0.bench.js' },
}

export const blamed = (trial) => slower(trial) && trial.first === trial.slowed
export const SUITE_RATES = {
  'every benchmark has a result': ({ complete }) => complete,
  'the slower one is found': slower,
  'it is found and blamed': blamed,
  'no other is called `slower`': ({ alarms }) => alarms && !alarms.some(slower),
  'no other is called `slower` or `faster`': ({ alarms }) => alarms?.length === 0,
}

function makeRepository({ folder, index }, harness, count) {
  const { suiteOf, script, perFile = count } = HARNESSES[harness]
  // A step that shares no factor with the counts goes through every kind and size.
  const slowed = functionAt((5 + index * 13) % count).name
  const filesWith = ({ share = 0, comment = '', separator = ',' }) => {
    const files = {
      '.gitignore': 'node_modules\n.hotdiff\n',
      'package.json': JSON.stringify({
        name: 'suite',
        private: true,
        type: 'module',
        scripts: { bench: script },
      }),
    }
    const unused = `\nexport function listOf(items) {\n  return items.join('${separator}')\n}\n`
    for (let part = 0; part < count / perFile; part++) {
      const functions = Array.from({ length: perFile }, (_, at) => functionAt(part * perFile + at))
      const library = libraryOf(functions, slowed, share).replaceAll('let result', `$&${comment}`)
      files[`part${part}.js`] = library + unused
      files[`part${part}.bench.js`] = suiteOf(functions, `part${part}.js`)
    }
    return files
  }
  const cwd = writeProject(join(folder, 'project'), filesWith({}))
  commitAll(cwd, 'Add a suite')
  return { cwd, slowed, edit: (change) => writeProject(cwd, filesWith(change)) }
}

async function secondsOf(work) {
  const started = performance.now()
  await work()
  return (performance.now() - started) / 1000
}

/** What a user would do without hotdiff. */
function timePlainRun({ signal }, { cwd }) {
  const options = { cwd, env: { ...process.env, ...QUICK_START }, signal }
  return secondsOf(() => promisify(execFile)(COMMAND[0], COMMAND.slice(1), options))
}

async function judge(trial, { cwd, slowed }, count, flags) {
  const { results, memory } = await compare(['main', ...flags, '--', ...COMMAND], { ...trial, cwd })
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
    othersSame: others.filter(same).length,
    skipped: results.filter(unreached).length,
    memory,
  }
}

/** The working tree makes one benchmark 20% slower. */
export const oneSlowed =
  (harness, count, flags = []) =>
  (trial) => {
    const repository = makeRepository(trial, harness, count)
    repository.edit({ share: 0.2 })
    return () => judge(trial, repository, count, flags)
  }

/** The same, after timing a plain run of each side. */
export const againstPlainRuns = (harness, count, flags) => async (trial) => {
  const repository = makeRepository(trial, harness, count)
  const before = await timePlainRun(trial, repository)
  repository.edit({ share: 0.2 })
  const plainSeconds = before + (await timePlainRun(trial, repository))
  return async () => ({ ...(await judge(trial, repository, count, flags)), plainSeconds })
}

/** A commit puts a comment in every function that runs, and edits one that does not. The cache starts empty. */
export const unreachedCommit = (harness, count) => async (trial) => {
  const repository = makeRepository(trial, harness, count)
  const { cwd } = repository
  repository.edit({ comment: ' // That of the last round.', separator: ';' })
  commitAll(cwd, 'Edit what no benchmark runs')
  const plainRun = await timePlainRun(trial, repository)
  return async () => {
    let results
    const seconds = await secondsOf(async () => {
      results = (await compare(['main^', 'main', '--', ...COMMAND], { ...trial, cwd })).results
    })
    const all = (holds) => results.length === count && results.every(holds)
    return { allSame: all(same), allSkipped: all(unreached), plainRun, ofPlainRun: seconds / plainRun }
  }
}
