// How often leaks are caught and harmless changes are not, what looking at memory costs, and how a service fares.
//   node bench/services.mjs [--only leaks|harmless|service] [--runs N]
//   node bench/services.mjs --peer CLI    the time of a plain comparison, against a build that does not look at memory
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { HARMLESS, LEAKS, PLAIN, ROUTES, shop, STORE, suiteOf } from './services/projects.mjs'

const { values } = parseArgs({
  options: { only: { type: 'string' }, runs: { type: 'string', default: '1' }, peer: { type: 'string' } },
})
const runs = Array.from({ length: Number(values.runs) })
const CLI = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url))
const SUITE = ['--', 'node', 'bench.mjs']
const scratch = mkdtempSync(join(tmpdir(), 'hotdiff-bench-'))
process.on('exit', () => rmSync(scratch, { recursive: true }))

/** Makes a repository with an uncommitted change, and gives a function that judges it. */
function project(name, packages, filesOf) {
  const cwd = join(scratch, name)
  const write = (files) =>
    Object.entries(files).forEach(([file, text]) => writeFileSync(join(cwd, file), text))
  const run = (...words) => execFileSync(words[0], words.slice(1), { cwd, stdio: 'ignore' })
  mkdirSync(cwd)
  write({ 'package.json': '{}', '.gitignore': 'node_modules\n', ...filesOf(false) })
  run('npm', 'install', '--ignore-scripts', ...packages)
  run('git', 'init', '-b', 'main')
  run('git', 'add', '-A')
  run('git', '-c', 'user.name=bench', '-c', 'user.email=bench@example.com', 'commit', '-m', 'Start')
  write(filesOf(true))
  return (args, env = {}, cli = CLI) => {
    const began = performance.now()
    const { stdout, stderr } = spawnSync(
      process.execPath,
      [cli, 'compare', 'main', '--no-install', '--format', 'json', ...args],
      { cwd, env: { ...process.env, HOTDIFF_CACHE_DIR: join(scratch, 'cache'), ...env }, encoding: 'utf8' },
    )
    if (!stdout) throw new Error(stderr)
    return { results: JSON.parse(stdout).results, seconds: (performance.now() - began) / 1000 }
  }
}

function leaks(title, calls) {
  const compare = project(title, ['tinybench', 'lru-cache'], suiteOf(calls))
  const counts = {}
  for (const _ of runs) {
    // One round, since later pairs tell nothing of memory.
    for (const { name, measures } of compare(['--budget', '1ms', ...SUITE]).results) {
      if (!measures) continue
      const { verdict, head, suspects } = measures[0]
      const outcome = suspects?.[0]?.symbol === name ? `${verdict}, with its function` : verdict
      counts[outcome] = (counts[outcome] ?? 0) + 1
      if (calls === LEAKS || verdict !== 'same') console.log(`${name}: ${outcome}, ${head} B a call`)
    }
  }
  console.log(title, counts)
}

/** With so wide a threshold both builds stop at the fewest pairs, where memory's share is largest. */
function cost(peer) {
  const compare = project('plain', ['tinybench', 'lru-cache'], suiteOf(PLAIN))
  const time = (cli) => compare(['--threshold', '100%', ...SUITE], {}, cli).seconds
  for (const _ of runs) {
    const [before, ours] = [time(peer), time(CLI)]
    console.log(`${ours.toFixed(1)} s against ${before.toFixed(1)} s: ${(ours / before).toFixed(2)}`)
  }
}

async function service() {
  const compare = project('shop', ['express'], shop)
  const store = spawn(process.execPath, ['-e', STORE], { stdio: ['ignore', 'pipe', 'inherit'] })
  process.on('exit', () => store.kill())
  const env = { STORE_PORT: String(await once(store.stdout, 'data')).trim() }
  const requests = ROUTES.flatMap((route) => ['--request', `GET /${route}`])
  for (const _ of runs) {
    const { results, seconds } = compare(['--serve', 'node server.js', ...requests], env)
    for (const { name, verdict, ratio, pairs, suspects, measures = [] } of results) {
      const found = measures
        .filter((each) => each.gated && each.verdict !== 'same')
        .map(
          (each) =>
            `; ${each.metric} ${each.base} → ${each.head} ${each.verdict}, ${each.suspects?.[0]?.symbol}`,
        )
      const blamed = suspects[0]?.symbol ?? 'no suspect'
      console.log(`${name}: ${verdict} ${ratio.toFixed(3)} in ${pairs} pairs, ${blamed}${found.join('')}`)
    }
    console.log(`${Math.round(seconds)} s`)
  }
  store.kill()
}

const parts = { leaks: () => leaks('leaks', LEAKS), harmless: () => leaks('harmless', HARMLESS), service }
if (values.peer) cost(resolve(values.peer))
else if (values.only && !parts[values.only]) throw new Error(`--only takes ${Object.keys(parts).join(', ')}.`)
else for (const name of values.only ? [values.only] : Object.keys(parts)) await parts[name]()
