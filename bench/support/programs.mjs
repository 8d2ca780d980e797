// Source text for programs that call the functions of a library: suites, and commands of fixed work.

const importsOf = (functions, library) =>
  `import { ${functions.map(({ name }) => `${name}, ${name}Input`).join(', ')} } from './${library}'`

const callOf = ({ name, isAsync }) =>
  `${isAsync ? 'async ' : ''}() => { globalThis.kept = ${isAsync ? 'await ' : ''}${name}(${name}Input) }`

// vitest turns each use of an import into a getter call, so the module is copied first.
export const vitestSuite = (functions, library) => `import { bench } from 'vitest'
import * as library from './${library}'
const { ${functions.map(({ name }) => `${name}, ${name}Input`).join(', ')} } = library
${functions.map((each) => `bench('${each.name}', ${callOf(each)})`).join('\n')}
`

export const tinybenchSuite = (functions, library) => `import { Bench } from 'tinybench'
${importsOf(functions, library)}
const bench = new Bench()
${functions.map((each) => `bench.add('${each.name}', ${callOf(each)})`).join('\n')}
await bench.run()
console.table(bench.table())
`

const deferredOf = (each) =>
  `{ defer: true, fn: (deferred) => (${callOf(each)})().then(() => deferred.resolve()) }`

export const benchmarkJsSuite = (functions, library) => `import Benchmark from 'benchmark'
${importsOf(functions, library)}
const suite = new Benchmark.Suite()
${functions.map((each) => `suite.add('${each.name}', ${each.isAsync ? deferredOf(each) : callOf(each)})`).join('\n')}
suite.on('cycle', ({ target }) => console.log(String(target))).run()
`

/**
 * After its fixed calls it goes on until it has used `share` more CPU time. So the size of the slowdown is
 * known for the whole process, with Node's start and the warm-up in it. With `twice`, a child does the same.
 */
export const command = (
  only,
  library,
  { calls, share = 0, twice = false },
) => `import { fork } from 'node:child_process'
${importsOf([only], library)}
if (${twice} && process.argv[2] !== 'child') fork(process.argv[1], ['child'], { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] })
const call = ${callOf(only)}
const used = () => process.cpuUsage().user + process.cpuUsage().system
${only.isAsync ? 'async ' : ''}function repeat(times) {
  while (times-- > 0) ${only.isAsync ? 'await ' : ''}call()
}
await repeat(${calls})
for (const until = used() * ${1 + share}; used() < until; ) await repeat(${Math.ceil(calls / 2000)})
`
