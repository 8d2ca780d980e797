import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { needProgram } from '../support/needs.js'
import { installPacked } from '../support/packed.js'
import { repo, sourceRepo } from '../support/repo.js'
import { folder, root, run } from '../support/run.js'
import { FAST, QUICK_START, SLOW, THRESHOLD } from '../support/slowdown.js'

/** A PATH with what npm needs, and no compiler. */
function pathWithoutCompiler(context) {
  const bin = folder()
  for (const name of ['node', 'npm', 'git', 'sh', 'env', 'basename', 'sed', 'uname'])
    symlinkSync(needProgram(context, name), join(bin, name))
  return { PATH: bin, CC: undefined }
}

/** Stores a baseline, slows a function and has it named. Returns the sampler that did it. */
async function runMainJob(cwd: string, extra = {}) {
  const env = { ...QUICK_START, ...extra }
  const check = (...flags: string[]) =>
    run(
      [
        join(cwd, 'node_modules/.bin/hotdiff'),
        'check',
        'job',
        '--runs',
        '5',
        ...flags,
        '--',
        'node',
        'bench.mjs',
      ],
      { cwd, env },
    )
  for (const [name, text] of Object.entries(FAST)) writeFileSync(join(cwd, name), text)
  expect(await check('--update')).toMatchObject({ code: 0 })
  writeFileSync(join(cwd, 'lib.mjs'), SLOW['lib.mjs'])
  const { code, stdout, stderr } = await check('--format', 'json', '--html', 'report.html')
  expect(code, stderr).toBe(1)
  const [result] = JSON.parse(stdout).results
  expect(result.suspects[0]).toMatchObject({ symbol: 'parse', file: 'lib.mjs' })
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('lib.mjs')
  return result.sampler
}

/** What the first guide tells a new user, in a project that has a `bench` script. */
async function adopt(cwd: string) {
  const manifest = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'))
  const { write, env } = repo(
    {
      ...FAST,
      '.gitignore': 'node_modules\n',
      'package.json': JSON.stringify({ ...manifest, scripts: { bench: 'node bench.mjs' } }),
    },
    cwd,
  )
  const hotdiff = (...args: string[]) => run([join(cwd, 'node_modules/.bin/hotdiff'), ...args], { cwd, env })
  const init = await hotdiff('init', '--yes', '--budget', '1s')
  expect(init.code, init.stderr).toBe(0)
  write(SLOW)
  const { code, stdout, stderr } = await hotdiff('compare', '--threshold', THRESHOLD, '--format', 'json')
  expect(code, stderr).toBe(1)
  const [result] = JSON.parse(stdout).results
  expect(result.suspects[0]).toMatchObject({ symbol: 'parse', file: 'lib.mjs' })
  return result.sampler
}

async function installFromGit() {
  const cwd = folder({ 'package.json': '{}' })
  const flags = ['--prefer-offline', '--no-audit', '--no-fund']
  const { code, stderr } = await run(['npm', 'install', ...flags, `git+file://${sourceRepo().path}`], { cwd })
  expect(code, stderr).toBe(0)
  return cwd
}

const NATIVE = process.platform === 'linux' ? /perf|timer/ : /v8/

test('from the tarball, it samples natively with no compiler and no install script', async (context) => {
  const project = await installPacked()
  const installed = join(project, 'node_modules/hotdiff')
  expect(await runMainJob(project, pathWithoutCompiler(context))).toMatch(NATIVE)
  const { scripts, exports } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'))
  expect(Object.keys(scripts).filter((name) => /^(pre|post)?install$/.test(name))).toEqual([])
  const promised = JSON.stringify(exports).match(/\.\/dist\/[^"]+/g)!
  expect(promised.filter((path) => !existsSync(join(installed, path)))).toEqual([])
  const script = "import('hotdiff').then((api) => console.log(typeof api.compareCommits))"
  expect(execFileSync('node', ['-e', script], { cwd: project, encoding: 'utf8' })).toBe('function\n')
})

test('from the tarball, init and then compare find a slowdown', async () => {
  expect(await adopt(await installPacked())).toMatch(NATIVE)
})

test('from a git URL, it builds itself and samples natively', { timeout: 300_000 }, async () => {
  expect(await runMainJob(await installFromGit())).toMatch(NATIVE)
})

test('with no C code built, it uses the v8 sampler', async () => {
  const project = await installPacked()
  rmSync(join(project, 'node_modules/hotdiff/dist/native'), { recursive: true, force: true })
  expect(await runMainJob(project)).toBe('v8')
})

test('the demo skips what its edit does not reach, blames the line and writes a report', async () => {
  const cwd = folder()
  const { code, stdout, stderr } = await run(
    ['node', join(root, 'examples/demo/run.mjs'), 'hotdiff-report.html', '--threshold=50%'],
    {
      cwd,
      env: QUICK_START,
    },
  )
  expect(code, stdout + stderr).toBe(0)
  expect(stdout).toMatch(
    /yes .*split CSV.*skipped[^]*yes .*tokenize.*skipped[^]*yes .*slower[^]*yes .*blamed/,
  )
  expect(stdout).toMatch(/parseReturnStatement .*acorn\.mjs:\d+[^]*▶ .*for \(var at/)
  expect(readFileSync(join(cwd, 'hotdiff-report.html'), 'utf8')).toContain('parseReturnStatement')
})
