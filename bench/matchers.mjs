// How often toMatchProfile catches a 5% slowdown, how often it fails harmless edits, and how long it takes.
// Each trial is a real vitest run with the default timeout, in a git repository, with perf_event_open refused.
//   node bench/matchers.mjs [--trials 100] [--only MODULE,...] [--timeout MILLISECONDS]
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { slowedBy } from './matchers/calibrate.mjs'
import { HARMLESS, MODULES } from './matchers/edits.mjs'
import { median, percent, rate, table } from './support/figures.mjs'
import { QUICK_START } from './support/project.mjs'

const SLOWDOWN = 0.05
const root = fileURLToPath(new URL('..', import.meta.url))
const { values } = parseArgs({
  options: {
    trials: { type: 'string', default: '100' },
    only: { type: 'string' },
    timeout: { type: 'string' },
  },
})
const modules = MODULES.filter(({ name }) => values.only?.split(',').includes(name) ?? true)
if (!/^[1-9]\d*$/.test(values.trials) || modules.length === 0) {
  console.error(`--trials takes a count, and --only some of ${MODULES.map(({ name }) => name)}.`)
  process.exit(2)
}

const scratch = mkdtempSync(join(tmpdir(), 'hotdiff-bench-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
const [cwd, denyPerf] = [join(scratch, 'project'), join(scratch, 'deny-perf')]
const write = (name, text) => writeFileSync(join(cwd, name), text)

function makeProject() {
  execFileSync(process.env.CC || 'cc', ['-o', denyPerf, join(root, 'fixtures/programs/deny-perf.c')])
  mkdirSync(join(cwd, 'node_modules'), { recursive: true })
  symlinkSync(root, join(cwd, 'node_modules/hotdiff'))
  symlinkSync(join(root, 'node_modules/vitest'), join(cwd, 'node_modules/vitest'))
  write('.gitignore', 'node_modules\n.hotdiff\n')
  write('package.json', '{ "type": "module" }')
  write(
    'vitest.config.js',
    `import { hotdiff } from 'hotdiff/vitest'\nexport default { plugins: [hotdiff()] }`,
  )
  for (const { name, source } of modules) {
    write(`${name}.js`, source)
    write(
      `${name}.test.js`,
      `import { expect, test } from 'vitest'
      import { input, run } from './${name}.js'
      test('${name}', () => expect(() => run(input)).toMatchProfile())`,
    )
  }
  git('init')
  commit()
}

function git(...args) {
  execFileSync('git', ['-c', 'user.name=bench', '-c', 'user.email=bench@example.invalid', ...args], {
    cwd,
    stdio: 'pipe',
  })
}

function commit() {
  git('add', '--all')
  git('commit', '--no-gpg-sign', '--message=Change')
}

/** Runs a module's test on this text of it. */
function trial(module, kind, source) {
  write(`${module.name}.js`, source)
  const [report, results] = [join(scratch, 'run.json'), join(cwd, '.hotdiff/results.json')]
  for (const path of [report, results]) rmSync(path, { force: true })
  const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', `${module.name}.test.js`]
  if (values.timeout) vitest.push(`--testTimeout=${values.timeout}`)
  const env = { ...process.env, ...QUICK_START, CI: '', HOTDIFF_CACHE_DIR: join(scratch, 'cache') }
  spawnSync(denyPerf, [process.execPath, ...vitest, '--reporter=json', `--outputFile=${report}`], {
    cwd,
    env,
  })
  write(`${module.name}.js`, module.source)

  const [{ assertionResults, message }] = JSON.parse(readFileSync(report, 'utf8')).testResults
  if (assertionResults.length === 0) throw new Error(message)
  const [{ status, duration, failureMessages }] = assertionResults
  const result = existsSync(results) ? JSON.parse(readFileSync(results, 'utf8')).results[0] : undefined
  const failed = status !== 'passed'
  const named = failed && result?.verdict === 'slower' && result.suspects[0]?.symbol === module.target
  const found = result
    ? `${result.baseline ?? result.verdict}, ${percent(result.ratio - 1)}, ${result.pairs} x ${result.method}`
    : status
  console.error(`${module.name}, ${kind}: ${found}, ${(duration / 1000).toFixed(1)} s`)
  // The JSON reporter gives a timeout's stack and not its message.
  if (failed && !(named && kind === 'slowed'))
    console.error(failureMessages[0].replace('STACK_TRACE_ERROR', 'timed out'))
  return { module, failed, named, result, seconds: duration / 1000 }
}

makeProject()
for (const module of modules) {
  module.slowed = await slowedBy(module, SLOWDOWN)
  if (trial(module, 'stored', module.source).failed)
    throw new Error(`No baseline was stored for ${module.name}.`)
}
commit()

const [unchanged, slowed, harmless] = [[], [], []]
const edits = Object.entries(HARMLESS)
for (let index = 0; index < Number(values.trials); index++) {
  const module = modules[index % modules.length]
  const [kind, edit] = edits[(index + Math.floor(index / (modules.length * edits.length))) % edits.length]
  // The same text would get its verdict from the cache.
  const mark = `\n// Trial ${index}\n`
  unchanged.push(trial(module, 'unchanged', module.source))
  slowed.push(trial(module, 'slowed', module.slowed + mark))
  harmless.push(trial(module, kind, edit(module) + mark))
}

const replays = [...slowed, ...harmless]
const share = (trials, holds) => trials.filter(holds).length / trials.length
const middle = (trials) => median(trials.map(({ seconds }) => seconds))
const longest = (trials) => Math.max(...trials.map(({ seconds }) => seconds))
const times = (trials) => `median ${middle(trials).toFixed(2)} s, longest ${longest(trials).toFixed(2)} s`
const [fails, isNamed] = [({ failed }) => failed, ({ named }) => named]
const isQuick = ({ seconds }) => seconds <= 1
const isReplayed = ({ result }) => result !== undefined && result.method !== 'baseline'
const rows = [
  ['A 5% slowdown fails', rate(slowed, fails), 'at least 9 in 10', share(slowed, fails) >= 0.9],
  ['It also names its function', rate(slowed, isNamed)],
  [
    'Its size as hotdiff measured it, median',
    percent(median(slowed.flatMap(({ result }) => result?.ratio ?? [])) - 1),
  ],
  ['A harmless edit fails', rate(harmless, fails), 'at most 1 in 100', share(harmless, fails) <= 0.01],
  ['Unchanged code fails', rate(unchanged, fails), 'never', !unchanged.some(fails)],
  [
    'Unchanged code takes at most 1 s',
    `${rate(unchanged, isQuick)}; ${times(unchanged)}`,
    'always',
    unchanged.every(isQuick),
  ],
  ['Edited code was replayed', rate(replays, isReplayed), 'always', replays.every(isReplayed)],
  ['A test with a replay takes', times(replays), 'a median of 10 s', middle(replays) <= 10],
  ['The same, of a slowdown', times(slowed)],
  ['The same, of a harmless edit', times(harmless)],
]
const cells = rows.map(([what, figure, target, holds]) => [
  what,
  figure,
  target ? `${target}${holds ? '' : ': missed'}` : '',
])
console.log(table(['', 'Measured (95% interval)', 'Target'], cells), '\n')
const of = (module, trials) => trials.filter((each) => each.module === module)
const byModule = modules.map((module) => [
  module.name,
  rate(of(module, slowed), isNamed),
  rate(of(module, harmless), fails),
])
console.log(table(['Module', 'Slowdown named', 'Harmless edit failed'], byModule))
process.exitCode = rows.some(([, , , holds]) => holds === false) ? 1 : 0
