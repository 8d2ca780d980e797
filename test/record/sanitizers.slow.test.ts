// Runs the C code under AddressSanitizer and UBSan.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, test, type TestContext } from 'vitest'
import { buildNative } from '../../scripts/native.mjs'
import { decodeObservations } from '../../src/hangs/dump/decode.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { ScriptResolver } from '../../src/symbols/script.js'
import { target } from '../hangs/dump/support.js'
import { needProgram } from '../support/needs.js'
import { fixture, folder, root } from '../support/run.js'
import { compile, NATIVE, needSampler, record, stress, totalOf } from './support.js'

/** Makes, runs and drops functions all the time, so that the sampler meets objects that have moved. */
const CHURN = `console.log('ready')
  for (let n = 0; ; n++) new Function('return function größe𝒳() { return Array(999).fill(0).map(() => ({ n: ' + n + ' })) }')()()`

let built: string | undefined
afterAll(() => built && rmSync(built, { recursive: true }))

/** The folder of the sanitized build, which the first test makes. */
function sanitizedBuild(context: TestContext) {
  needProgram(context, 'gcc')
  if (!built) {
    built = mkdtempSync(join(tmpdir(), 'hotdiff-sanitized-'))
    // Tracking variables for a debugger takes much of the compiler's time, and the sanitizers do not use it.
    buildNative(['gcc', '-fno-var-tracking'], built, { sanitize: true })
  }
  return built
}

test.for(NATIVE)('the %s sampler is clean', async (sampler, context) => {
  needSampler(context, sampler)
  const env = {
    HOTDIFF_NATIVE_DIR: sanitizedBuild(context),
    LD_PRELOAD: execFileSync('gcc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim(),
    // Node itself leaks by design, so leaks are left to the count of descriptors and mappings.
    ASAN_OPTIONS: 'detect_leaks=0',
  }
  await stress(sampler, env)
  const sampled = async (...argv: string[]) =>
    (await record(['--sampler', sampler, '-e', 'wall', '--', ...argv], { env })).profile
  expect(totalOf(await sampled(compile(context, 'awkward'), 'own-file'), 'recurse')).toBeGreaterThan(0)
  expect(
    totalOf(await sampled(process.execPath, fixture('programs/split.mjs'), '200'), 'half'),
  ).toBeGreaterThan(0)
})

test('hotdiff-dump is clean, with perf and without', async (context) => {
  const program = join(sanitizedBuild(context), 'hotdiff-dump')
  const targets = await Promise.all([
    target(context, [process.execPath, '-e', CHURN]),
    target(context, [process.execPath, fixture('programs/stuck.cjs'), 'child']),
    target(context, [compile(context, 'stuck'), 'deadlock']),
  ])
  for (const frequency of process.arch === 'x64' ? ['1000', '0'] : ['1000']) {
    const spool = join(folder(), 'spool')
    writeFileSync(spool, '')
    const pids = targets.flatMap(({ pid }) => ['--pid', pid])
    const sampler = spawn(
      program,
      [spool, '2000000', '800000000', '--perf', frequency, '--children', ...pids],
      {
        stdio: ['pipe', 'ignore', 'inherit'],
      },
    )
    expect(await once(sampler, 'exit')).toEqual([0, null])
    const builder = new ProfileBuilder('wall-clock', 'nanoseconds')
    const { threads } = decodeObservations(spool, builder, new ScriptResolver(root))
    expect(threads.map(({ thread }) => thread.comm)).toContain('cat')
    expect(builder.build().frames.map(({ symbol }) => symbol)).toEqual(
      expect.arrayContaining(['größe𝒳', 'waitForChild']),
    )
  }
})
