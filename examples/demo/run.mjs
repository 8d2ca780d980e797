// Slows one function of acorn, and lets hotdiff find it through a project's own `npm run bench`. Fails unless
// hotdiff skips the benchmarks that do not reach the edit, and blames the line.
import { execFileSync, spawnSync } from 'node:child_process'
import { copyFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const cli = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url))
const acorn = fileURLToPath(import.meta.resolve('acorn'))
const [file = 'hotdiff-report.html', ...flags] = process.argv.slice(2)
const report = resolve(file)

// An easy mistake: finding a line number by counting from the top of the file each time.
const VICTIM = /\.parseReturnStatement = function\(node\) \{\n/
const LOOP =
  '  for (var at = 0; at < this.start; at++) { if (this.input.charCodeAt(at) === 10) { node.line++; } }'
const MISTAKE = `  node.line = 1;\n${LOOP}\n`

const scratch = mkdtempSync(join(tmpdir(), 'hotdiff-demo-'))
const project = join(scratch, 'project')
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
process.on('SIGINT', () => process.exit(130))

function hotdiff(args, expected) {
  console.log(`$ hotdiff ${args.join(' ')}`)
  const env = { ...process.env, HOTDIFF_CACHE_DIR: join(scratch, 'cache') }
  const { status } = spawnSync(process.execPath, [cli, ...args], { cwd: project, env, stdio: 'inherit' })
  if (status === expected) return
  console.error(`The demo expected exit code ${expected}, and got ${status}.`)
  process.exit(1)
}

function check(claim, holds, found) {
  console.log(holds ? `   yes  ${claim}` : `   NO   ${claim} Found: ${JSON.stringify(found)}`)
  if (!holds) process.exitCode = 1
}

function git(...args) {
  const identity = ['-c', 'user.name=demo', '-c', 'user.email=demo@example.com', '-c', 'commit.gpgsign=false']
  execFileSync('git', [...identity, ...args], { cwd: project })
}

console.log('1. Commit a project that has acorn and an ordinary tinybench suite.')
cpSync(new URL('project', import.meta.url), project, { recursive: true })
for (const name of ['tinybench', 'papaparse']) {
  const installed = new URL(`../../node_modules/${name}`, import.meta.url)
  cpSync(installed, join(project, 'node_modules', name), { recursive: true })
}
copyFileSync(acorn, join(project, 'acorn.mjs'))
copyFileSync(acorn, join(project, 'input.js'))
writeFileSync(join(project, '.gitignore'), 'node_modules\n')
git('init', '-qb', 'main')
git('add', '.')
git('commit', '-qm', 'Add acorn and its benchmarks')

console.log('2. Make parseReturnStatement count lines from the top of the file, and compare.\n')
const original = readFileSync(acorn, 'utf8')
if (!VICTIM.test(original)) throw new Error('This version of acorn has no parseReturnStatement to slow down.')
const edited = original.replace(VICTIM, `$&${MISTAKE}`)
writeFileSync(join(project, 'acorn.mjs'), edited)
hotdiff(
  ['compare', 'main', '--html', report, '--json', '../results.json', ...flags, '--', 'npm', 'run', 'bench'],
  1,
)

console.log('\n3. Check the results.')
const { results } = JSON.parse(readFileSync(join(scratch, 'results.json'), 'utf8'))
const resultOf = (name) => results.find((result) => result.name === name) ?? {}
for (const name of ['split CSV', 'tokenize']) {
  const { verdict, basis, pairs, why } = resultOf(name)
  const isSkipped = verdict === 'same' && basis === 'unreached' && pairs === 0
  check(`"${name}" does not reach the edit, and was skipped.`, isSkipped, { verdict, basis, pairs, why })
}
const { verdict, basis, suspects: [suspect] = [] } = resultOf('parse')
check('"parse" was measured, and is slower.', basis === 'measured' && verdict === 'slower', {
  verdict,
  basis,
})
const line = edited.split('\n').indexOf(LOOP) + 1
const blamed = { symbol: suspect?.symbol, ...suspect?.lines?.[0] }
const isRight =
  blamed.symbol?.endsWith('parseReturnStatement') && blamed.file === 'acorn.mjs' && blamed.line === line
check(`The new loop, at acorn.mjs:${line}, is blamed.`, isRight, blamed)

console.log(`\nhotdiff exited with 1, which fails a CI job. For the flame graph, open ${report}`)
