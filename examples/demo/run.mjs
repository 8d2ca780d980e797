// Slows one function of acorn, and lets hotdiff find it through a project's own `npm run bench`.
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
const MISTAKE = `  node.line = 1;
  for (var at = 0; at < this.start; at++) { if (this.input.charCodeAt(at) === 10) { node.line++; } }
`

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

function git(...args) {
  const identity = ['-c', 'user.name=demo', '-c', 'user.email=demo@example.com', '-c', 'commit.gpgsign=false']
  execFileSync('git', [...identity, ...args], { cwd: project })
}

console.log('1. Commit a project that has acorn and an ordinary tinybench suite.')
cpSync(new URL('project', import.meta.url), project, { recursive: true })
cpSync(new URL('../../node_modules/tinybench', import.meta.url), join(project, 'node_modules/tinybench'), {
  recursive: true,
})
copyFileSync(acorn, join(project, 'acorn.mjs'))
copyFileSync(acorn, join(project, 'input.js'))
writeFileSync(join(project, '.gitignore'), 'node_modules\n')
git('init', '-qb', 'main')
git('add', '.')
git('commit', '-qm', 'Add acorn and its benchmarks')

console.log('2. Make parseReturnStatement count lines from the top of the file, and compare.\n')
const original = readFileSync(acorn, 'utf8')
if (!VICTIM.test(original)) throw new Error('This version of acorn has no parseReturnStatement to slow down.')
writeFileSync(join(project, 'acorn.mjs'), original.replace(VICTIM, `$&${MISTAKE}`))
hotdiff(['compare', 'main', '--html', report, ...flags, '--', 'npm', 'run', 'bench'], 1)

console.log(`\nhotdiff exited with 1, which fails a CI job. For the flame graph, open ${report}`)
