import { execFileSync, spawnSync } from 'node:child_process'
import { chmodSync, cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, type TestContext } from 'vitest'
import { report } from '../../src/analyze/report.js'
import { readProfile } from '../../src/formats/read.js'
import type { Profile } from '../../src/profile/model.js'
import { SAMPLER_NAMES, traitsOf } from '../../src/profile/samplers.js'
import { framesOf } from '../../src/profile/stacks.js'
import { obstacleTo } from '../../src/record/samplers/choose.js'
import { need, needAbility, needProgram } from '../support/needs.js'
import { cli, fixture, folder, library, root, run, type RunOptions } from '../support/run.js'

export const NATIVE = SAMPLER_NAMES.filter((name) => traitsOf(name).native)
export const SAMPLERS = SAMPLER_NAMES

export function needSampler(context: TestContext, sampler: (typeof SAMPLERS)[number]) {
  const obstacle = obstacleTo(sampler, 'cpu')
  // The kernel may refuse perf events. The other samplers need only the build.
  const ask = sampler === 'perf' ? needAbility : need
  ask(context, !obstacle, `the ${sampler} sampler (${obstacle?.reason})`)
}

const compiled = new Map<string, Buffer>()

/** Compiles one of fixtures/programs, with frame pointers, into a folder of its own. */
export function compile(context: TestContext, name: string, flags: string[] = [], compiler = 'cc') {
  needProgram(context, compiler)
  const path = join(folder(), name)
  const args = ['-O1', '-fno-omit-frame-pointer', '-pthread', ...flags, fixture(`programs/${name}.c`)]
  const key = [compiler, ...args].join(' ')
  if (compiled.has(key)) writeFileSync(path, compiled.get(key)!, { mode: 0o755 })
  else {
    execFileSync(compiler, [...args, '-o', path])
    compiled.set(key, readFileSync(path))
  }
  return path
}

interface RecordOptions extends RunOptions {
  /** What starts hotdiff, up to its arguments. */
  via?: string[]
}

/** Runs `hotdiff record`, expecting success, and reads what it wrote. */
export async function record(
  args: string[],
  { via = [process.execPath, cli], ...options }: RecordOptions = {},
) {
  const cwd = options.cwd ?? folder()
  chmodSync(cwd, 0o777)
  const result = await run([...via, 'record', ...args], { ...options, cwd })
  expect(result.code, result.stderr).toBe(0)
  return { ...result, profile: await readProfile(join(cwd, 'hotdiff.data')) }
}

/** Runs a program that imports the library and ends with a profile in `result`. */
export async function profileIn(
  source: string,
  { node = [process.execPath], files = {} }: { node?: string[]; files?: Record<string, string> } = {},
) {
  const cwd = folder({
    ...files,
    'split.mjs': readFileSync(fixture('programs/split.mjs')),
    'main.mjs': `import { profile, startSampler, writeProfile } from '${library}'\n${source}\nawait writeProfile(result, 'out.data')`,
  })
  const { code, stderr } = await run([...node, 'main.mjs'], { cwd })
  expect(code, stderr).toBe(0)
  return readProfile(join(cwd, 'out.data'))
}

export function totalOf(profile: Profile, symbol: string) {
  return report(profile).rows.reduce((total, row) => total + (row.symbol === symbol ? row.total : 0), 0)
}

export function stacksOf(profile: Profile) {
  return [...profile.samples.stack].map((stack) => framesOf(profile, stack).map((id) => profile.frames[id]))
}

/** The three functions of the split programs must come within 5 points of 50, 30 and 20. */
export function expectSplit(profile: Profile) {
  const costs = ['half', 'third', 'fifth'].map((symbol) => totalOf(profile, symbol))
  const together = costs[0] + costs[1] + costs[2]
  expect(together / report(profile).total).toBeGreaterThan(0.6)
  const shares = costs.map((cost) => (100 * cost) / together)
  for (const [at, expected] of [50, 30, 20].entries())
    expect(Math.abs(shares[at] - expected), `${shares}`).toBeLessThan(5)
  return shares
}

/** Options that run a command as a user with no rights, and a hotdiff that this user can read. */
export function asOrdinaryUser() {
  if (process.getuid?.() !== 0) return { cli, options: {} }
  const options = { uid: 65534, gid: 65534 }
  // Copying takes seconds, and is needed only where the checkout is private.
  if (spawnSync('test', ['-r', cli, '-a', '-x', join(root, 'node_modules')], options).status === 0)
    return { cli, options }
  const copy = folder()
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'))
  const needed = Object.keys(packages).filter(
    (path) => path && !packages[path].dev && !packages[path].optional,
  )
  for (const path of ['dist', 'schemas', 'package.json', ...needed]) {
    cpSync(join(root, path), join(copy, path), { recursive: true, dereference: true })
  }
  return { cli: join(copy, 'dist/src/cli/main.js'), options }
}

/** A process has room for 64 samplers, so this many starts and stops also show that each slot is freed. */
const STRESS_CYCLES = 100

/** Runs fixtures/programs/stress.mjs, and expects the process to hold no more afterwards than before. */
export async function stress(sampler: string, env = {}) {
  const temporary = folder()
  const argv = [
    process.execPath,
    '--expose-gc',
    fixture('programs/stress.mjs'),
    library,
    sampler,
    String(STRESS_CYCLES),
  ]
  const { code, stdout, stderr } = await run(argv, { env: { ...env, TMPDIR: temporary } })
  expect(code, stderr).toBe(0)
  const { before, after, samples } = JSON.parse(stdout)
  expect(after).toEqual({ ...before, rings: 0, timers: 0 })
  expect(samples).toBeGreaterThan(20)
  expect(readdirSync(temporary)).toEqual([])
}
