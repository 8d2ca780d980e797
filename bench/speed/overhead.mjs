import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { quietestCore } from '../../build/src/run/schedules/cores.js'
import { mean, variance } from '../../build/src/verdict/summary.js'
import { cwd, env, hotdiff, inProject, node, perfRecord, roundOf, showRatio } from './support.mjs'

// The workload times itself once warm, so that no tool's start-up counts as overhead.
const WORKLOAD = `${roundOf('acorn')}
for (let warm = 0; warm < 40; warm++) round()
const before = process.cpuUsage()
for (let left = 120; left > 0; left--) round()
const { user, system } = process.cpuUsage(before)
console.log(user + system)`
const DATADOG = `const { time } = require(${JSON.stringify(inProject('node_modules/@datadog/pprof'))})
time.start({ intervalMicros: 1000 })
${WORKLOAD}
time.stop()`
const workload = (flags = [], source = WORKLOAD) => [node, '--single-threaded', ...flags, '-e', source]
const recorded = (sampler) => (pin) => [
  ...hotdiff,
  'record',
  '--sampler',
  sampler,
  '--',
  ...pin,
  ...workload(),
]

const TIMER_TARGET = 3
const OURS = { 'perf sampler': recorded('perf'), 'timer sampler': recorded('timer') }
const PEERS = {
  'perf record -g': (pin) => [...perfRecord, '-N', '-B', '-F', '1000', '--', ...pin, ...workload()],
  'node --cpu-prof': (pin) => [...pin, ...workload(['--cpu-prof', '--cpu-prof-interval=1000'])],
  '@datadog/pprof': (pin) => [...pin, ...workload([], DATADOG)],
}

async function reportedTime([command, ...args]) {
  const child = spawn(command, args, { cwd, env, stdio: ['ignore', 'pipe', 'ignore'] })
  let output = ''
  child.stdout.on('data', (chunk) => (output += chunk))
  await once(child, 'close')
  if (!(Number(output) > 0)) throw new Error(`${command} did not run the workload.`)
  return Number(output)
}

/** Each tool's workload shares a core with an unsampled one, as in a comparison. */
export async function overhead({ pairs, tools: wanted }) {
  const pin = ['taskset', '-c', String(await quietestCore())]
  const tools = Object.entries({ ...OURS, ...PEERS })
    .filter(([name]) => name.match(wanted))
    .map(([name, command]) => ({ name, command, logs: [] }))
  for (let pair = 0; pair < Number(pairs); pair++) {
    for (const { command, logs } of tools) {
      const [sampled, plain] = await Promise.all([command(pin), [...pin, ...workload()]].map(reportedTime))
      logs.push(Math.log(sampled / plain))
    }
  }
  const percent = ({ logs }) => 100 * Math.expm1(mean(logs))
  for (const tool of tools) {
    const error = 100 * Math.sqrt(variance(tool.logs) / tool.logs.length)
    console.log(`overhead at 1 kHz, ${tool.name}: ${percent(tool).toFixed(1)}% ± ${error.toFixed(1)}`)
  }
  // A peer's overhead can be too near zero to divide by.
  const lowest = Math.min(...tools.filter(({ name }) => name in PEERS).map(percent))
  for (const tool of tools.filter(({ name }) => name in OURS)) {
    const target = tool.name === 'timer sampler' ? TIMER_TARGET : lowest
    console.log(`${tool.name}: target ${target.toFixed(1)}%, ${percent(tool) <= target ? 'met' : 'MISSED'}`)
  }
}

export function size() {
  const kibibytes = (file, [command, ...args]) => {
    execFileSync(command, args, { cwd, env, stdio: 'ignore' })
    return statSync(join(cwd, file)).size / 1024
  }
  const ours = kibibytes('hotdiff.data', OURS['perf sampler']([]))
  showRatio('size of a recording', ours, kibibytes('perf.data', PEERS['perf record -g']([])), 'KiB', 0.1)
}
