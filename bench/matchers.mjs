// How often toMatchProfile fails unchanged code, and how often it catches a function of 15% share that
// doubles. Real vitest runs, by default with twice as many test files at once as there are cores.
//   node bench/matchers.mjs [--unchanged 200] [--doubled 100] [--sampler auto] [--workers N]
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'

const root = fileURLToPath(new URL('..', import.meta.url))
const option = (value) => ({ type: 'string', default: value })
const { values } = parseArgs({
  options: {
    unchanged: option('200'),
    doubled: option('100'),
    sampler: option('auto'),
    workers: option(String(2 * availableParallelism())),
  },
})
const SHARE = 0.15
/** Each library has this many test files, each with a baseline of its own. */
const COPIES = 5

const read = (path) => `readFileSync(${JSON.stringify(join(root, path))}, 'utf8')`
const LIBRARIES = {
  acorn: `import { parse } from 'acorn'
    const text = ${read('node_modules/papaparse/papaparse.js')}
    export const library = () => parse(text, { ecmaVersion: 2022 })`,
  marked: `import { marked } from 'marked'
    const text = ${read('node_modules/commander/Readme.md')}
    export const library = () => marked.parse(text)`,
  'js-yaml': `import { dump, load } from 'js-yaml'
    const text = dump(JSON.parse(${read('package-lock.json')}))
    export const library = () => load(text)`,
  papaparse: `import Papa from 'papaparse'
    const text = Papa.unparse(Array.from({ length: 3000 }, (_, id) => ({ id, name: 'row "' + id + '"', price: id / 8 })))
    export const library = () => Papa.parse(text, { header: true, dynamicTyping: true })`,
}
const FINGERPRINT = `
  export function fingerprint(length) {
    let hash = 0
    for (let at = 0; at < length; at++) hash = (hash * 31 + text.charCodeAt(at & 4095)) | 0
    return hash
  }`

const project = mkdtempSync(join(tmpdir(), 'hotdiff-bench-'))
process.on('exit', () => rmSync(project, { recursive: true, force: true }))
mkdirSync(join(project, 'node_modules'))
symlinkSync(root, join(project, 'node_modules/hotdiff'))
for (const name of ['vitest', ...Object.keys(LIBRARIES)]) {
  symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name))
}
const write = (name, text) => writeFileSync(join(project, name), text)
write('package.json', '{ "type": "module" }')
write(
  'vitest.config.js',
  `import { hotdiff } from 'hotdiff/vitest'
  export default { plugins: [hotdiff({ sampler: '${values.sampler}' })], test: { maxWorkers: ${Number(values.workers)} } }`,
)

/** The length at which `fingerprint` is 15% of a call. */
function calibrate({ library, fingerprint }) {
  const time = (fn) => {
    const start = performance.now()
    fn()
    return performance.now() - start
  }
  const ratios = []
  for (const end = performance.now() + 1500; performance.now() < end;) {
    ratios.push(time(() => Array.from({ length: 8 }, library)) / 8 / time(() => fingerprint(1e6)))
  }
  const warm = ratios.slice(ratios.length >> 1).sort((a, b) => a - b)
  return Math.round((1e6 * warm[warm.length >> 1] * SHARE) / (1 - SHARE))
}

for (const [name, source] of Object.entries(LIBRARIES)) {
  write(`${name}.js`, `import { readFileSync } from 'node:fs'\n${source}\n${FINGERPRINT}\n`)
  const length = calibrate(await import(pathToFileURL(join(project, `${name}.js`)).href))
  for (let copy = 0; copy < COPIES; copy++) {
    write(
      `${name}-${copy}.test.js`,
      `import { expect, test } from 'vitest'
      import { fingerprint, library } from './${name}.js'
      const length = ${length} * Number(process.env.FACTOR)
      test('${name}', () => expect(() => [library(), fingerprint(length)]).toMatchProfile())`,
    )
  }
}

/** One vitest run: each test's library, and its failure message if it has one. */
function runVitest(factor) {
  const vitest = join(root, 'node_modules/vitest/vitest.mjs')
  const env = { ...process.env, CI: '', FACTOR: String(factor) }
  spawnSync(process.execPath, [vitest, 'run', '--reporter=json', '--outputFile=run.json'], {
    cwd: project,
    env,
  })
  const { testResults } = JSON.parse(readFileSync(join(project, 'run.json'), 'utf8'))
  rmSync(join(project, 'run.json'))
  return testResults.map(({ assertionResults: [test], message }) => {
    if (!test) throw new Error(message)
    // The JSON reporter gives a timeout's stack and not its message.
    return {
      library: test.title,
      failure: test.failureMessages[0]?.replace('STACK_TRACE_ERROR', 'timed out'),
    }
  })
}

function trials(count, factor) {
  const all = []
  while (all.length < count) {
    all.push(...runVitest(factor))
    console.error(
      `${factor === 1 ? 'unchanged' : 'doubled'}: ${all.filter((trial) => trial.failure).length} of ${all.length} failed`,
    )
  }
  return all
}

function show(title, all, counts) {
  const tally = (some) => `${some.filter(counts).length} of ${some.length}`
  const each = Object.keys(LIBRARIES).map(
    (name) => `${name} ${tally(all.filter((trial) => trial.library === name))}`,
  )
  if (all.length > 0) console.log(`${title}: ${tally(all)} (${each.join(', ')})`)
  return all.filter(counts).length / all.length
}

const unstored = runVitest(1).find((trial) => trial.failure)
if (unstored) throw new Error(`A baseline was not stored: ${unstored.failure}`)
const unchanged = trials(Number(values.unchanged), 1)
const doubled = trials(Number(values.doubled), 2)
const caught = ({ failure }) => /old total:\n.* fingerprint /.test(failure ?? '')
for (const { failure } of [...unchanged, ...doubled.filter((trial) => !caught(trial))]) {
  if (failure) console.error(`${failure.replace(/\n\s+at .*/g, '')}\n`)
}
const alarms = show('unchanged code failed (target: at most 1 in 100)', unchanged, (trial) => trial.failure)
const catches = show('the doubled function was first suspect (target: at least 90 in 100)', doubled, caught)
process.exitCode = alarms > 0.01 || catches < 0.9 ? 1 : 0
