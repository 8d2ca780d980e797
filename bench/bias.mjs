// Does sharing a core, with a steady JIT, change the size of a slowdown? Compares it with many runs
// made in turn and untouched. The last case evicts the other side's cache, which is the worst for pairing.
//
//   node bench/bias.mjs STATE [PAIRS]     STATE is the folder of a run of bench:accuracy
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { longRun } from './accuracy/reference.mjs'

const [state, pairs = 100] = process.argv.slice(2)
const subject = (name) => JSON.parse(readFileSync(join(state, `${name}.json`), 'utf8'))
const sweeper = join(state, 'sweep')
execFileSync('cc', ['-O2', '-o', sweeper, fileURLToPath(new URL('accuracy/sweep.c', import.meta.url))])

const cases = [
  ...['acorn', 'js-yaml', 'words'].map((name) => {
    const { base, slowed } = subject(name)
    return [`${name}, ${slowed[0].symbol} slowed`, base, slowed[0].sizes[25].workload]
  }),
  ['a table that outgrows the cache', { command: [sweeper, '512'] }, { command: [sweeper, '2048'] }],
]
const show = ({ size, error }) => `${(100 * size).toFixed(1)}% ± ${(100 * error).toFixed(1)}`
console.log('| Slowdown | On one core | In turn |\n|---|---|---|')
for (const [name, base, head] of cases) {
  const together = await longRun(base, head, 16)
  const inTurn = await longRun(base, head, Number(pairs), { inTurn: true })
  console.log(`| ${name} | ${show(together)} | ${show(inTurn)} |`)
}
