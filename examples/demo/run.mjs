// Stores a baseline of acorn parsing real source, slows one of its functions, and lets hotdiff find it.
import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const cli = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url))
const acorn = fileURLToPath(import.meta.resolve('acorn'))
const report = resolve(process.argv[2] ?? 'hotdiff-report.html')

const BENCHMARK = `
import { readFileSync } from 'node:fs'
import { parse } from './acorn.mjs'

const source = readFileSync('input.js', 'utf8')
for (let round = 0; round < 2; round++) parse(source, { ecmaVersion: 'latest', sourceType: 'module' })
`

// An easy mistake: finding a line number by counting from the top of the file each time.
const VICTIM = /\.parseReturnStatement = function\(node\) \{\n/
const MISTAKE = `  node.line = 1;
  for (var at = 0; at < this.start; at++) { if (this.input.charCodeAt(at) === 10) { node.line++; } }
`

const project = mkdtempSync(join(tmpdir(), 'hotdiff-demo-'))
process.on('exit', () => rmSync(project, { recursive: true, force: true }))
process.on('SIGINT', () => process.exit(130))

function hotdiff(args, expected) {
  console.log(`$ hotdiff ${args.join(' ')}`)
  const { status } = spawnSync(process.execPath, [cli, ...args], { cwd: project, stdio: 'inherit' })
  if (status === expected) return
  console.error(`The demo expected exit code ${expected}, and got ${status}.`)
  process.exit(1)
}

copyFileSync(acorn, join(project, 'acorn.mjs'))
copyFileSync(acorn, join(project, 'input.js'))
writeFileSync(join(project, 'bench.mjs'), BENCHMARK)

console.log('1. Profile acorn as it parses its own source, and store a baseline.\n')
hotdiff(['check', 'acorn', '--update', '--', 'node', 'bench.mjs'], 0)

console.log('\n2. Make parseReturnStatement count lines from the top of the file, and check again.\n')
const original = readFileSync(acorn, 'utf8')
if (!VICTIM.test(original)) throw new Error('This version of acorn has no parseReturnStatement to slow down.')
writeFileSync(join(project, 'acorn.mjs'), original.replace(VICTIM, `$&${MISTAKE}`))
hotdiff(['check', 'acorn', '--html', report, '--', 'node', 'bench.mjs'], 1)

console.log(`\nhotdiff exited with 1, which fails a CI job. For the flame graph, open ${report}`)
