// What sampling costs, beside perf and V8's profiler, in one run. docs/speed.md has the method and the figures.
//
//   npm run bench -- [--pairs N] [--only overhead,start,size]
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { quietestCore } from '../build/src/measure/core.js'
import { median, trimmedMean } from '../build/src/verdict/summary.js'

const { values: flags } = parseArgs({
  options: { pairs: { type: 'string', default: '12' }, only: { type: 'string' } },
})
const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const cwd = mkdtempSync(join(tmpdir(), 'hotdiff-speed-'))
process.on('exit', () => rmSync(cwd, { recursive: true }))
const options = { cwd, env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined } }
const node = process.execPath
const hotdiff = [node, here('../dist/src/cli/main.js')]
const perfRecord = ['perf', 'record', '-q', '-g']

// The workload times itself once warm, so that no tool's start-up counts as overhead.
const WORKLOAD = `const { file, prepare } = require(${JSON.stringify(here('accuracy/libraries.cjs'))}).acorn
const round = prepare(require(${JSON.stringify(here('../'))} + file))
for (let warm = 0; warm < 40; warm++) round()
const before = process.cpuUsage()
for (let left = 120; left > 0; left--) round()
const { user, system } = process.cpuUsage(before)
console.log(user + system)`
const workload = (...nodeFlags) => [node, '--single-threaded', ...nodeFlags, '-e', WORKLOAD]

const SAMPLED = {
  'hotdiff, perf sampler': (pin) => [...hotdiff, 'record', '--sampler', 'perf', '--', ...pin, ...workload()],
  'perf record -g': (pin) => [...perfRecord, '-N', '-B', '-F', '1000', '--', ...pin, ...workload()],
  'hotdiff, timer sampler': (pin) => [
    ...hotdiff,
    'record',
    '--sampler',
    'timer',
    '--',
    ...pin,
    ...workload(),
  ],
  'node --cpu-prof': (pin) => [...pin, ...workload('--cpu-prof', '--cpu-prof-interval=1000')],
}

async function reportedTime([command, ...args]) {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'ignore'] })
  const [[output]] = await Promise.all([once(child.stdout, 'data'), once(child, 'exit')])
  return Number(output)
}

/** Each tool's workload shares a core with an unsampled one, as in a comparison. */
async function overhead() {
  const pin = ['taskset', '-c', String(await quietestCore())]
  const logRatios = Object.fromEntries(Object.keys(SAMPLED).map((name) => [name, []]))
  for (let pair = 0; pair < Number(flags.pairs); pair++) {
    for (const [name, command] of Object.entries(SAMPLED)) {
      const [sampled, plain] = await Promise.all([command(pin), [...pin, ...workload()]].map(reportedTime))
      logRatios[name].push(Math.log(sampled / plain))
    }
  }
  for (const [name, values] of Object.entries(logRatios)) {
    const { mean, error } = trimmedMean(values)
    console.log(
      `overhead at 1 kHz, ${name}: ${(100 * Math.expm1(mean)).toFixed(1)}% ± ${(100 * error).toFixed(1)}`,
    )
  }
}

function milliseconds(...commands) {
  const times = commands.map(() => [])
  for (let round = 0; round < 9; round++) {
    commands.forEach(([command, ...args], at) => {
      const before = performance.now()
      execFileSync(command, args, { ...options, stdio: 'ignore' })
      times[at].push(performance.now() - before)
    })
  }
  return times.map(median)
}

function start() {
  const [ours, theirs, bare, help, imported] = milliseconds(
    [...hotdiff, 'record', '--', 'true'],
    [...perfRecord, '--', 'true'],
    [node, '-e', '0'],
    [...hotdiff, '--help'],
    [node, here('../dist/src/index.js')],
  )
  console.log(
    `record -- true: ${ours.toFixed(0)} ms, perf ${theirs.toFixed(0)} ms, ratio ${(ours / theirs).toFixed(2)}`,
  )
  console.log(
    `over bare node: --help ${(help - bare).toFixed(0)} ms, import ${(imported - bare).toFixed(0)} ms`,
  )
}

function size() {
  const [ours, theirs] = [
    ['hotdiff, perf sampler', 'hotdiff.data'],
    ['perf record -g', 'perf.data'],
  ].map(([name, file]) => {
    const [command, ...args] = SAMPLED[name]([])
    execFileSync(command, args, { ...options, stdio: 'ignore' })
    return statSync(join(cwd, file)).size
  })
  console.log(`size of a recording: ${ours} bytes, perf ${theirs} bytes, ratio ${(ours / theirs).toFixed(2)}`)
}

for (const [name, measure] of Object.entries({ overhead, start, size })) {
  if (flags.only?.split(',').includes(name) ?? true) await measure()
}
