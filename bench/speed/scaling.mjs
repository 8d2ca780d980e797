import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { writeProfile } from '../../build/src/formats/write.js'
import { ProfileBuilder } from '../../build/src/profile/builder.js'
import { resultsJson } from '../../build/src/store/results/file.js'
import { withProfiles } from '../../build/src/verdict/result.js'
import { cwd, hotdiff, race, showRatio } from './support.mjs'

/** A seeded profile with five distinct stacks for each function. */
function synthetic(seed, functions, samples) {
  const random = (below) =>
    Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below)
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  for (let at = 0; at < functions; at++) {
    const file = `src/module${at >> 4}.js`
    builder.frame({ symbol: `handle${at}`, dso: file, file, line: 1 + (at % 16), kind: 'js' })
  }
  const stacks = [builder.stackOf([0])]
  while (stacks.length < 5 * functions)
    stacks.push(builder.stack(stacks[random(stacks.length)], random(functions)))
  for (let at = 0; at < samples; at++) builder.sample(stacks[random(stacks.length)], 1e6, { time: at * 1e6 })
  return builder.build()
}

async function profiles(functions, samples) {
  const paths = [1, 2].map((seed) => join(cwd, `${functions}-${samples}-${seed}.data`))
  for (const [at, path] of paths.entries()) await writeProfile(synthetic(at + 1, functions, samples), path)
  return { report: ['report', paths[0]], diff: ['diff', ...paths] }
}

async function suite(count) {
  const results = Array.from({ length: count }, (_, at) => {
    const [base, head] = [1, 2].map((side) => synthetic(2 * at + side, 50, 500))
    const verdict = { name: `benchmark ${at}`, verdict: 'same', ratio: 1, interval: [0.99, 1.01], pairs: 2 }
    const sides = { base: { label: 'base', cost: 5e8 }, head: { label: 'head', cost: 5e8 } }
    const method = {
      method: 'concurrent',
      metric: 'cpu',
      unit: 'nanoseconds',
      threshold: 0.03,
      confidence: 0.99,
    }
    const rest = { detectable: 0.02, suspects: [], warnings: [], observations: [{ base: 5e8, head: 5e8 }] }
    return withProfiles({ ...verdict, ...sides, ...method, ...rest }, { base, head })
  })
  const path = join(cwd, `${count}.json`)
  writeFileSync(path, await resultsJson({ results }))
  return { 'merge to HTML': ['merge', path, '--format', 'html'] }
}

/** The time of `hotdiff --version` is taken off both sides, or start-up would hide the growth. */
export async function scaling() {
  const [floor] = await race(5, [...hotdiff, '--version'])
  for (const [what, make] of Object.entries({
    samples: (times) => profiles(1000, 500_000 * times),
    functions: (times) => profiles(5000 * times, 500_000),
    benchmarks: (times) => suite(100 * times),
  })) {
    const [small, big] = [await make(1), await make(10)]
    for (const work of Object.keys(small)) {
      const [one, ten] = await race(3, [...hotdiff, ...small[work]], [...hotdiff, ...big[work]])
      const memory = `${one.memory.toFixed(0)} to ${ten.memory.toFixed(0)} MiB`
      showRatio(
        `ten times the ${what}, ${work} (${memory})`,
        ten.time - floor.time,
        one.time - floor.time,
        'ms',
        12,
      )
    }
  }
}
