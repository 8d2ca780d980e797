// How often leaks are caught and harmless caches are not, and how long a service of five routes takes.
//   node bench/services.mjs [--only leaks|service] [--runs N]
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { leakSuite, ROUTES, shop, STORE } from './services/projects.mjs'

const { values } = parseArgs({
  options: { only: { type: 'string' }, runs: { type: 'string', default: '1' } },
})
const cli = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url))

function compare(packages, filesOf, args, env = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'hotdiff-bench-'))
  const write = (files) =>
    Object.entries(files).forEach(([name, text]) => writeFileSync(join(cwd, name), text))
  const run = (...words) => execFileSync(words[0], words.slice(1), { cwd, stdio: 'ignore' })
  try {
    write({ 'package.json': '{}', '.gitignore': 'node_modules\n', ...filesOf(false) })
    run('npm', 'install', '--ignore-scripts', ...packages)
    run('git', 'init', '-b', 'main')
    run('git', 'add', '-A')
    run('git', '-c', 'user.name=bench', '-c', 'user.email=bench@example.com', 'commit', '-m', 'Start')
    write(filesOf(true))
    const began = performance.now()
    const words = [cli, 'compare', 'main', '--no-install', '--format', 'json', ...args]
    const { stdout } = spawnSync(process.execPath, words, {
      cwd,
      env: { ...process.env, ...env },
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    return { results: JSON.parse(stdout).results, seconds: Math.round((performance.now() - began) / 1000) }
  } finally {
    rmSync(cwd, { recursive: true })
  }
}

const measureOf = (result, metric) => result.measures?.find((each) => each.metric === metric)

function leaks() {
  // The threshold keeps the time from asking for more pairs, which tell nothing of memory.
  const { results, seconds } = compare(['tinybench', 'lru-cache'], leakSuite, [
    '--threshold',
    '1000%',
    '--',
    'node',
    'bench.mjs',
  ])
  for (const result of results) {
    const { verdict, head, suspects } = measureOf(result, 'leaked') ?? {}
    console.log(`${result.name}: ${verdict}, ${head} B a call, ${suspects?.[0]?.symbol ?? 'no suspect'}`)
  }
  console.log(`${seconds} s`)
}

async function service() {
  const store = spawn(process.execPath, ['-e', STORE], { stdio: ['ignore', 'pipe', 'inherit'] })
  try {
    const env = { STORE_PORT: String(await once(store.stdout, 'data')).trim() }
    const requests = ROUTES.flatMap((route) => ['--request', `GET /${route}`])
    const { results, seconds } = compare(['express'], shop, ['--serve', 'node server.js', ...requests], env)
    for (const result of results) {
      const worse = (result.measures ?? []).filter(({ verdict }) => verdict === 'worse')
      const found = worse.map(
        ({ metric, base, head, suspects }) => `; ${metric} ${base} → ${head}, ${suspects?.[0]?.symbol}`,
      )
      console.log(
        `${result.name}: ${result.verdict} ${result.ratio.toFixed(3)} in ${result.pairs} pairs, ${result.suspects[0]?.symbol ?? 'no suspect'}${found.join('')}`,
      )
    }
    console.log(`${seconds} s`)
  } finally {
    store.kill()
  }
}

for (let run = 0; run < Number(values.runs); run++) {
  if (values.only !== 'service') leaks()
  if (values.only !== 'leaks') await service()
}
