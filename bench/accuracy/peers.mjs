// hyperfine and tinybench on the same trials. Neither gives a verdict, so their figures get hotdiff's
// definition of one, from a 99% interval for the ratio of their means.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import jstat from 'jstat'
import { verdictOf } from '../support/verdicts.mjs'

const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined }

function verdictFrom([base, head]) {
  const ratio = head.mean / base.mean
  const error = Math.hypot(...[base, head].map(({ mean, sd, runs }) => sd / mean / Math.sqrt(runs)))
  const margin = Math.exp(jstat.studentt.inv(0.995, base.runs + head.runs - 2) * error)
  return { ratio, verdict: verdictOf(ratio, [ratio / margin, ratio * margin]) }
}

export function hyperfine(subject, sides, seconds, runSeconds) {
  const file = join(sides[0].cwd, 'hyperfine.json')
  const commands = sides.map(({ cwd, command }) =>
    command.map((word) => JSON.stringify(/^(\.\/|main\.cjs)/.test(word) ? join(cwd, word) : word)).join(' '),
  )
  const runs = Math.max(3, Math.round(seconds / 2 / runSeconds) - 1)
  const args = ['-N', '--warmup', '1', '--runs', String(runs), '--export-json', file, ...commands]
  execFileSync('hyperfine', args, { env, stdio: 'ignore' })
  const { results } = JSON.parse(readFileSync(file, 'utf8'))
  return verdictFrom(results.map(({ mean, stddev }) => ({ mean, sd: stddev, runs })))
}

export function tinybench(subject, sides, seconds) {
  const script = `import { Bench } from 'tinybench'
    import libraries from './libraries.cjs'
    const bench = new Bench({ time: ${seconds * 400}, warmupTime: ${seconds * 100}, iterations: 10, warmupIterations: 3 })
    for (const folder of ${JSON.stringify(sides.map(({ cwd }) => cwd))}) {
      const library = (await import('node:module')).createRequire(folder + '/')('./library.cjs')
      bench.add(folder, libraries['${subject}'].prepare(library), { async: false })
    }
    const figures = bench.runSync().map(({ result: { latency } }) => ({ mean: latency.mean, sd: latency.sd, runs: latency.samplesCount }))
    console.log(JSON.stringify(figures))`
  const cwd = fileURLToPath(new URL('.', import.meta.url))
  return verdictFrom(
    JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd, env })),
  )
}
