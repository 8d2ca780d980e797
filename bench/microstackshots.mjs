// What the microstackshot recorder costs: its own CPU time, and the time its samples take from a program.
//   node bench/microstackshots.mjs [recorder|program]
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

const TARGET = 0.005
const TICKS_A_SECOND = 100
const IDLE_PROCESSES = 100
const PAIR_SECONDS = 10
const only = process.argv[2]
const root = fileURLToPath(new URL('..', import.meta.url))

// The whole system is recorded, so the benchmark makes one of its own.
if (process.pid !== 1) {
  const unshare = ['-pf', '--mount-proc', '--kill-child', ...(process.getuid() === 0 ? [] : ['-r'])]
  const { status } = spawnSync('unshare', [...unshare, ...process.argv], { stdio: 'inherit' })
  process.exit(status ?? 2)
}

const PARSE = `const source = fs.readFileSync(require.resolve('acorn'), 'utf8')
  for (;;) require('acorn').parse(source, { ecmaVersion: 'latest' })`
const COUNT = `const work = () => { let x = 1; for (let i = 0; i < 1e6; i++) x = (x * 31 + i) | 0; return x }
  const run = (ms) => { let n = 0; for (const end = Date.now() + ms; Date.now() < end; n++) globalThis.x = work(); return n }
  run(3000)
  const before = process.cpuUsage(), calls = run(${PAIR_SECONDS * 1000}), { user, system } = process.cpuUsage(before)
  console.log((user + system) / calls)`

const store = mkdtempSync(join(tmpdir(), 'hotdiff-bench-'))

function record(...args) {
  const flags = ['-microstackshots_record', '-microstackshots_datastore', store]
  return spawn(process.execPath, [join(root, 'dist/src/cli/main.js'), 'dump', ...args, ...flags], {
    stdio: ['ignore', 'ignore', 'inherit'],
  })
}

/** CPU seconds of a process and its children, ended or not. */
function cpuSeconds(parent) {
  const ticks = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number)
      return Number(pid) === parent || fields[1] === parent ? fields.slice(11, 15) : []
    })
  return ticks.flat().reduce((total, value) => total + value, 0) / TICKS_A_SECOND
}

async function recorderShare() {
  const others = Array.from({ length: IDLE_PROCESSES }, () => spawn('sleep', ['86400'], { stdio: 'ignore' }))
  others.push(spawn(process.execPath, ['-e', PARSE], { cwd: root, stdio: 'inherit' }))
  const recorder = record()
  const afterSegment = async (count) => {
    while (readdirSync(store).filter((name) => name.endsWith('.data')).length < count) {
      if (recorder.exitCode !== null) process.exit(2)
      await sleep(100)
    }
    await sleep(300)
    return [cpuSeconds(recorder.pid), performance.now() / 1000]
  }
  // One whole cycle of sampling, naming and writing. The start, with its short segment, happens once.
  const [before, after] = [await afterSegment(1), await afterSegment(2)]
  const share = (after[0] - before[0]) / (after[1] - before[1])
  for (const child of [recorder, ...others]) child.kill()
  await once(recorder, 'exit')
  return share
}

/** Two copies of one loop share a core, so both meet the same machine. One is recorded. */
async function slowdown() {
  const [recorded, plain] = [0, 1].map(() => spawn('taskset', ['-c', '0', process.execPath, '-e', COUNT]))
  const ended = once(record(String(recorded.pid), '-onlyTarget'), 'exit')
  const costs = await Promise.all(
    [recorded, plain].map(async ({ stdout }) => Number(await once(stdout, 'data'))),
  )
  await ended
  return costs[0] / costs[1] - 1
}

const percent = (value) => `${(100 * value).toFixed(2)}%`
const share = only === 'program' ? 0 : await recorderShare()
if (only !== 'program') console.log(`recorder's CPU time   ${percent(share)} of one core`)
const slower = only === 'recorder' ? 0 : await slowdown()
if (only !== 'recorder') console.log(`recorded program      ${percent(slower)} slower than its twin`)
rmSync(store, { recursive: true })
const met = share + Math.max(0, slower) < TARGET
console.log(`target                under ${percent(TARGET)} together: ${met ? 'met' : 'MISSED'}`)
process.exitCode = met ? 0 : 1
