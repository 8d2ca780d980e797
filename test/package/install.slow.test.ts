import { execFileSync } from 'node:child_process'
import { copyFileSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { newest, shellIn, useRegistry } from '../support/managers.js'
import { needProgram } from '../support/needs.js'
import { installPacked, tarball } from '../support/packed.js'
import { repo, sourceRepo } from '../support/repo.js'
import { folder, run } from '../support/run.js'
import { action } from '../support/runner.js'
import { FAST, QUICK_START, SLOW } from '../support/slowdown.js'

useRegistry()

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

/** Records a short program, and checks that its function is named. Returns the sampler that did it. */
async function recordIn(cwd: string, hotdiff = 'node_modules/.bin/hotdiff', shell = shellIn(cwd)) {
  for (const [name, text] of Object.entries(SLOW)) writeFileSync(join(cwd, name), text)
  writeFileSync(join(cwd, 'bench.mjs'), FAST['bench.mjs'])
  await shell(`${hotdiff} record -- node bench.mjs`)
  const profile = await readProfile(join(cwd, 'hotdiff.data'))
  expect(profile.frames).toContainEqual(expect.objectContaining({ symbol: 'parse', dso: 'lib.mjs' }))
  return profile.info.sampler
}

async function installFromGit(...flags: string[]) {
  const cwd = folder({ 'package.json': '{}' })
  await shellIn(cwd)(`npm install --allow-git=root ${flags.join(' ')} git+file://${sourceRepo().path}`)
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

const KOFFI = "require('module').createRequire(require.resolve('hotdiff/package.json'))('#koffi').load(null)"

test.for([
  ['npm', 12, 'npm install --save-dev ./hotdiff.tgz', 'npx'],
  ['pnpm', 12, 'pnpm add --save-dev ./hotdiff.tgz', 'pnpm'],
  ['pnpm', 11, 'pnpm add --save-dev ./hotdiff.tgz', 'pnpm'],
  ['yarn', 4, 'yarn add --dev hotdiff@file:./hotdiff.tgz', 'yarn'],
  ['yarn', 1, 'yarn add --dev hotdiff@file:./hotdiff.tgz', 'npx'],
  ['bun', 1, 'bun add --dev ./hotdiff.tgz', 'bunx'],
] as const)(
  '%s %i installs the tarball as the guide says, and hotdiff installs each side and samples natively',
  async ([name, major, add, exec], context) => {
    const bin = await newest(context, name, major)
    const { path, commit, write } = repo({
      ...FAST,
      '.gitignore': 'node_modules\n.pnp.*\n.yarn\n',
      'package.json': JSON.stringify({ name: 'app', private: true, scripts: { koffi: 'node koffi.cjs' } }),
      'koffi.cjs': KOFFI,
    })
    const shell = shellIn(path, bin)
    copyFileSync(tarball(), join(path, 'hotdiff.tgz'))
    expect(await shell(`${add} 2>&1`)).not.toMatch(/approve|untrusted|build scripts/i)
    await shell(`${name} run koffi`)
    commit()

    const proposed = await shell(`echo n | ${exec} hotdiff init`)
    const setUp = /npm install --global .*/.exec(proposed)?.[0]
    expect(setUp).toEqual(name === 'npm' ? undefined : expect.stringMatching(`@${major}$`))
    if (name === 'bun')
      await shell(`export npm_config_prefix=${folder()}; ${setUp} && $npm_config_prefix/bin/bun --version`)

    write({ 'lib.mjs': `${FAST['lib.mjs']}// A comment.\n` })
    const output = join(folder(), 'results.json')
    const printed = await shell(`${exec} hotdiff compare --format json -o ${output} -- node bench.mjs 2>&1`)
    expect(printed).toMatch(new RegExp(`: ${name} (ci|install --(frozen-lockfile|immutable))`))
    // Only a side that ran under hotdiff's agent can show that.
    expect(JSON.parse(readFileSync(output, 'utf8')).results).toMatchObject([{ basis: 'unreached' }])
    expect(await recordIn(path, `${exec} hotdiff`, shell)).toMatch(NATIVE)
  },
)

test('from a git URL, it builds itself and samples natively', { timeout: 300_000 }, async () => {
  expect(await recordIn(await installFromGit())).toMatch(NATIVE)
})

test('from a git URL with no scripts, the command and the Action say that it is not built', async (context) => {
  await newest(context)
  const cwd = await installFromGit('--ignore-scripts')
  const advice = 'hotdiff is not built.*npm pack'
  expect(await run([join(cwd, 'node_modules/.bin/hotdiff'), 'compare'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(`^${advice}.*\n$`),
  })
  const env = { GITHUB_ACTION_PATH: join(cwd, 'node_modules/hotdiff') }
  expect(await run(['bash', '-ec', action.runs.steps[0].run!], { cwd, env })).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(`^::error::${advice}`),
  })
})

test('with no C code built, it uses the v8 sampler', async () => {
  const project = await installPacked()
  rmSync(join(project, 'node_modules/hotdiff/dist/native'), { recursive: true, force: true })
  expect(await recordIn(project)).toBe('v8')
})
