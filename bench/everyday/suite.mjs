// A tinybench suite of 40, in which each benchmark has a function of its own and some share one of three helpers.

/** Each is a function's body. `N` stands for the items that it goes through. */
const WORK = {
  count: `const counts = new Map()
  for (let at = 0; at < N; at++) counts.set(words[at], (counts.get(words[at]) ?? 0) + 1)
  return counts.size`,
  hash: `let sum = 0
  for (let at = 0; at < N; at++)
    for (const letter of words[at]) sum = (sum * 31 + letter.charCodeAt(0)) % 1000003
  return sum`,
  join: `let line = ''
  for (let at = 0; at < N; at++) line += words[at].toUpperCase()
  return line.length`,
  match: `let found = 0
  for (let at = 0; at < N; at++) if (/^[a-m]+\\d$/.test(words[at])) found++
  return found`,
  rank: `const rows = []
  for (let at = 0; at < N; at++) rows.push({ word: words[at], size: words[at].length })
  return rows.filter((row) => row.size > 4).length`,
}
const MODULES = ['orders', 'users', 'search', 'billing', 'stock', 'mail', 'reports', 'feeds']

/** By the modules whose benchmarks call them. */
export const HELPERS = { normalise: 'orders', escape: 'mail', checksum: 'billing' }
const HELPER_WORK = { normalise: WORK.join, escape: WORK.match, checksum: WORK.hash }

export const FUNCTIONS = MODULES.flatMap((module) =>
  Object.keys(WORK).map((kind) => `${kind}${module[0].toUpperCase()}${module.slice(1)}`),
)

/** The project's files. `growth` has the factor by which a function or a helper does more work. */
export function suiteFiles(growth = {}) {
  const define = (name, body) =>
    `export function ${name}(words) {\n  ${body.replace('N', Math.round(1000 * (growth[name] ?? 1)))}\n}\n`
  const kinds = Object.keys(WORK)
  const files = {
    'package.json': '{ "type": "module", "scripts": { "bench": "node bench.js" } }\n',
    '.gitignore': 'node_modules\n',
    'src/text.js': Object.entries(HELPER_WORK)
      .map(([name, body]) => define(name, body))
      .join('\n'),
  }
  const tasks = MODULES.flatMap((module, index) => {
    const names = FUNCTIONS.slice(kinds.length * index, kinds.length * (index + 1))
    files[`src/${module}.js`] = names.map((name, at) => define(name, WORK[kinds[at]])).join('\n')
    const helper = Object.keys(HELPERS).find((name) => HELPERS[name] === module)
    return names.map(
      (name, at) =>
        `bench.add('${module} ${kinds[at]}', () => ${module}.${name}(words)${helper ? ` + text.${helper}(words)` : ''})`,
    )
  })
  files['bench.js'] = `import { Bench } from 'tinybench'
import * as text from './src/text.js'
${MODULES.map((module) => `import * as ${module} from './src/${module}.js'`).join('\n')}

const words = Array.from({ length: 4000 }, (_, at) => ((at * 7919) % 100003).toString(36) + (at % 10))
const bench = new Bench({ time: 500 })
${tasks.join('\n')}
await bench.run()
console.table(bench.table())
`
  return files
}
