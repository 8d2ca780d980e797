// A long measurement that shares no code with hotdiff, to say what is true. It needs bash and taskset.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { promisify } from 'node:util'

const TIMED = 'TIMEFORMAT="%3U %3S"; time "$@" > /dev/null 2>&1'

async function cpuTimeOf({ command, cwd, env }, pinned) {
  const core = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
  // On one core, the timing of V8's background threads is most of the noise.
  const steady = command[0] === process.execPath ? command.toSpliced(1, 0, '--single-threaded') : command
  const words = pinned ? ['taskset', '-c', core, ...steady] : command
  const options = { cwd, env: { ...process.env, ...env, LC_ALL: 'C' } }
  const { stderr } = await promisify(execFile)('bash', ['-c', TIMED, 'bash', ...words], options)
  const [user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number)
  return user + system
}

/** The slowdown as a fraction, with its standard error: both sides at once on one core, or else in turn. */
export async function longRun(base, head, pairs, { inTurn = false } = {}) {
  const logRatios = []
  for (let index = 0; index < pairs; index++) {
    const [first, second] = index % 2 === 0 ? [base, head] : [head, base]
    const [one, other] = inTurn
      ? [await cpuTimeOf(first, false), await cpuTimeOf(second, false)]
      : await Promise.all([cpuTimeOf(first, true), cpuTimeOf(second, true)])
    logRatios.push(Math.log(index % 2 === 0 ? other / one : one / other))
  }
  const mean = logRatios.reduce((sum, value) => sum + value) / pairs
  const variance = logRatios.reduce((sum, value) => sum + (value - mean) ** 2, 0) / Math.max(1, pairs - 1)
  return { size: Math.expm1(mean), error: Math.sqrt(variance / pairs) * Math.exp(mean) }
}
