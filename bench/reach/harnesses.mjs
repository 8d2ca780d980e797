// A suite's source under each harness. A case is `{ name, call, isAsync, setUp? }`, with code for `call` and `setUp`.

const each = (cases, write) => cases.map(write).join('\n')
const functionOf = ({ call, isAsync }) => (isAsync ? `async () => { await ${call} }` : `() => { ${call} }`)
const hookOf = (key, { setUp }) => (setUp ? `${key}: () => { ${setUp} },` : '')

// The harnesses are told to be brief, since nothing here is timed.
const BRIEF = 'time: 5, iterations: 2, warmupTime: 1, warmupIterations: 1'

export const HARNESSES = {
  tinybench: {
    write: (cases) => `import { Bench } from 'tinybench'
const bench = new Bench({ ${BRIEF}, throws: true })
${each(cases, (one) => `bench.add('${one.name}', ${functionOf(one)}, { ${hookOf('beforeAll', one)} })`)}
bench.run().then(() => console.table(bench.table()))`,
  },
  'benchmark.js': {
    write: (cases) => `import Benchmark from 'benchmark'
Object.assign(Benchmark.options, { minTime: 0.002, maxTime: 0.005, minSamples: 2, delay: 0 })
const suite = new Benchmark.Suite()
${each(cases, (one) => {
  const call = one.isAsync
    ? `defer: true, fn: (deferred) => { ${one.call}.then(() => deferred.resolve()) }`
    : `fn: ${functionOf(one)}`
  return `suite.add('${one.name}', { ${hookOf('onStart', one)} ${call} })`
})}
suite.on('cycle', ({ target }) => console.log(String(target))).run()`,
  },
  'vitest-bench': {
    command: 'vitest bench --run',
    file: 'suite.bench',
    write: (cases) => `import { bench } from 'vitest'
${each(cases, (one) => `bench('${one.name}', ${functionOf(one)}, { ${hookOf('setup', one)} ${BRIEF} })`)}`,
  },
  'vitest-test': {
    command: 'vitest run',
    file: 'suite.test',
    write: (cases) => `import { beforeAll, test } from 'vitest'
${each(cases, ({ setUp }) => (setUp ? `beforeAll(() => { ${setUp} })` : ''))}
${each(cases, ({ name, call }) => `test('${name}', async () => { await ${call} })`)}`,
  },
  script: {
    write: (cases) => `async function main() {
${each(cases, ({ setUp = '', call }) => `  ${setUp}\n  for (let i = 0; i < 2; i++) await ${call}`)}
}
main()`,
  },
}

export const isVitest = ({ harness }) => harness.startsWith('vitest')
export const hasCases = ({ harness }) => harness !== 'script'
/** Whether a case stands for any number of calls, and not for a fixed few. */
export const repeats = (setup) => hasCases(setup) && setup.harness !== 'vitest-test'
