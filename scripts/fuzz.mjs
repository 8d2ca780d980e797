// Feeds the profile readers damaged files, and fails on a crash, a hang, runaway memory or a broken profile.
// A run depends only on its seed and on the files present. Needs a build.
import { mkdtempSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { Worker } from 'node:worker_threads'
import { loadCorpus, mutant } from './fuzz/mutate.mjs'

const HANG_MS = 20_000
const HEAP_MB = 1024
const MEMORY_MB = 2048

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    rounds: { type: 'string', default: '1000' },
    only: { type: 'string', default: '' },
    'max-bytes': { type: 'string', default: '2000000' },
  },
})
const [seed, rounds] = [Number(values.seed), Number(values.rounds)]
const corpus = (await loadCorpus(Number(values['max-bytes']))).filter(({ name }) => name.match(values.only))
if (!(corpus.length > 0 && rounds > 0 && Number.isInteger(seed))) {
  throw new Error('Usage: fuzz.mjs [--seed N] [--rounds N] [--only PATTERN] [--max-bytes N]')
}

let worker
/** Resolves to `read`, `refused`, or a description of the fault. */
function attempt(bytes) {
  worker ??= new Worker(new URL('fuzz/worker.mjs', import.meta.url), {
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB, stackSizeMb: 1 },
  })
  return new Promise((resolve) => {
    const settle = (outcome) => {
      clearTimeout(timer)
      worker.removeAllListeners('message').removeAllListeners('error')
      resolve(outcome)
    }
    const abandon = (fault) => {
      settle(fault)
      worker.terminate()
      worker = undefined
    }
    const timer = setTimeout(abandon, HANG_MS, `no answer in ${HANG_MS} ms`)
    worker.on('error', (error) => abandon(error.stack))
    worker.on('message', (outcome) => {
      const megabytes = Math.round(process.memoryUsage.rss() / 2 ** 20)
      if (megabytes > MEMORY_MB) abandon(`${megabytes} MiB of memory`)
      else settle(outcome)
    })
    worker.postMessage(bytes)
  })
}

const tally = { read: 0, refused: 0, faults: 0 }
let folder
for (const file of corpus) {
  for (let round = 0; round < rounds; round++) {
    const bytes = mutant(file, seed, round)
    const outcome = await attempt(bytes)
    if (outcome === 'read' || outcome === 'refused') {
      tally[outcome]++
      continue
    }
    folder ??= mkdtempSync(join(tmpdir(), 'hotdiff-fuzz-'))
    const path = join(folder, `fault-${++tally.faults}`)
    writeFileSync(path, bytes)
    console.log(`${file.name}, round ${round}, saved as ${path}:\n${outcome}\n`)
    break
  }
}
await worker?.terminate()
console.log(
  `${corpus.length} files, seed ${seed}: ${tally.read} read, ${tally.refused} refused, ${tally.faults} faults`,
)
process.exitCode = tally.faults > 0 ? 1 : 0
