// One run of a suite, which gives a trial of each of its benchmarks.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { QUICK_START } from '../support/project.mjs'
import { slowBy } from './project.mjs'
import { SETS } from './subjects.mjs'

const SECONDS_EACH = 7
const here = (path) => fileURLToPath(new URL(path, import.meta.url))

/** It is interrupted once the verdicts are in, since their causes are not counted here. */
async function compare(state, set, harness) {
  const budget = `${SECONDS_EACH * Object.keys(SETS[set]).length}s`
  const flags = ['--all', '--budget', budget, '--format', 'json']
  const child = spawn(
    process.execPath,
    [here('../../dist/src/cli/main.js'), 'compare', 'main', ...flags, '--', 'node', `${set}-${harness}.mjs`],
    {
      cwd: join(state, 'project'),
      env: { ...process.env, ...QUICK_START, HOTDIFF_CACHE_DIR: join(state, 'cache') },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  )
  const said = []
  createInterface(child.stderr).on('line', (line) => {
    said.push(line)
    if (line.startsWith('Looking for the cause')) child.kill('SIGINT')
  })
  const [output] = await Promise.all([text(child.stdout), once(child, 'exit')])
  if (!output) throw new Error(said.join('\n'))
  return JSON.parse(output).results
}

async function besideBusyProcess(work) {
  const busy = spawn(process.execPath, ['-e', 'for (;;);'])
  try {
    return await work()
  } finally {
    busy.kill()
    await once(busy, 'exit')
  }
}

export async function suiteTrials(state, { set, harness, percent, busy }) {
  slowBy(join(state, 'project'), percent)
  const began = performance.now()
  const run = () => compare(state, set, harness)
  const results = await (busy ? besideBusyProcess(run) : run())
  const seconds = (performance.now() - began) / 1000 / results.length
  return results.map(({ name, verdict, ratio, interval, pairs, base, warnings, observations }) => ({
    name,
    verdict,
    ratio,
    interval,
    pairs,
    seconds,
    cost: base.cost,
    warnings: warnings.map(({ code }) => code),
    ratios: observations.map((pair) => Number((pair.head / pair.base).toFixed(3))),
  }))
}

/** What the harness prints for each benchmark, when it runs by itself. */
export function ownCosts(state, { set, harness }) {
  const cwd = join(state, 'project')
  slowBy(cwd, 0)
  const lines = execFileSync(process.execPath, [`${set}-${harness}.mjs`], { cwd, encoding: 'utf8' })
  return lines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .map(([name, cost]) => ({ name, cost }))
}

/** Two copies of each benchmark and its package in one process, by `compare(a, b)` at its defaults. */
export function inProcessTrials(state, { set, percent }) {
  const cwd = join(state, 'project')
  slowBy(cwd, 0)
  return Object.keys(SETS[set]).map((name) => {
    const args = [here('in-process.mjs'), set, name, percent].map(String)
    return { name, ...JSON.parse(execFileSync(process.execPath, args, { cwd, encoding: 'utf8' })) }
  })
}
