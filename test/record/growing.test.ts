// Recordings that are written while they are made.
import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { report } from '../../src/analyze/report.js'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { resolveSampling } from '../../src/record/options.js'
import { SpoolParts } from '../../src/record/samplers/native/parts.js'
import { encodeRecord, RecordType } from '../../src/record/samplers/native/spool.js'
import { codes, paths } from '../formats/support.js'
import { needAbility } from '../support/needs.js'
import { folder, hotdiff, run } from '../support/run.js'
import { needSampler, totalOf } from './support.js'

/** Works until there is a file called stop. */
const BUSY = `function busy() {
  let sum = 0
  for (let at = 0; at < 1e6; at++) sum = (sum * 31 + at) % 1000003
  return sum
}
const turn = () => (busy(), require('node:fs').existsSync('stop') || setImmediate(turn))
turn()`

async function started(args: string[], files = { 'app.js': BUSY }) {
  const cwd = folder(files)
  const path = join(cwd, 'hotdiff.data')
  const running = hotdiff(['record', '--no-buffering', ...args, '--', process.execPath, 'app.js'], { cwd })
  onTestFinished(() => void running.child.kill('SIGKILL'))
  const hasBusy = async () => existsSync(path) && totalOf(await readProfile(path), 'busy') > 50e6
  await vi.waitUntil(hasBusy, { timeout: 60_000, interval: 100 })
  const finish = async () => {
    writeFileSync(join(cwd, 'stop'), '')
    const { code, stderr } = await running
    expect(code, stderr).toBe(0)
    return { stderr, profiles: await readProfiles(path) }
  }
  return { cwd, path, child: running.child, ended: () => running, finish }
}

// The perf and timer samplers share the code that reads a spool in parts, so each test takes one of them.
test.for(['timer', 'v8'] as const)(
  'a recording of the %s sampler survives kill -9, with its names',
  async (sampler, context) => {
    needSampler(context, sampler)
    const { path, child, ended } = await started(['--sampler', sampler])
    child.kill('SIGKILL')
    await ended()
    const profile = await readProfile(path)
    expect(profile.frames).toContainEqual(
      expect.objectContaining({ symbol: 'busy', file: 'app.js', line: 1 }),
    )
    expect([codes(profile), profile.info.command]).toEqual([['truncated'], [process.execPath, 'app.js']])
  },
)

test.for(['perf', 'v8'] as const)(
  'the parts of the %s sampler add up to the run',
  async (sampler, context) => {
    needSampler(context, sampler)
    const { cwd, finish } = await started(['--sampler', sampler, '--report'])
    const { stderr, profiles } = await finish()
    const { total, samples, warnings } = report(profiles[0])
    const { time, thread } = profiles[0].samples
    expect([warnings, profiles[0].info.exitCode]).toEqual([[], 0])
    expect(new Set(Array.from(time!, (at, row) => `${at} ${thread[row]}`)).size).toBe(samples)
    expect(stderr.replaceAll(',', '')).toContain(`${samples} samples`)
    expect(readFileSync(join(cwd, 'hotdiff-report.txt'), 'utf8')).toContain('busy')
    if (sampler !== 'v8') expect(total / profiles[0].info.counters!.cpuTime!).toBeGreaterThan(0.6)
  },
)

test('each event of a growing file keeps its own samples', async (context) => {
  needSampler(context, 'perf')
  const { profiles } = await (
    await started(['-e', 'cpu-clock', '-e', 'page-faults/period=1/', '-s'])
  ).finish()
  const faults = Object.entries(profiles[1].info.header!).filter(([label]) => label.startsWith('count in'))
  expect(profiles.map(({ unit }) => unit)).toEqual(['nanoseconds', 'count'])
  const counted = faults.reduce((sum, [, count]) => sum + Number(count), 0)
  // The faults in hotdiff's own code are counted, and their samples are left out.
  expect(profiles[1].samples.length).toBeLessThanOrEqual(counted)
  expect(profiles[1].samples.length + profiles[1].info.lost!).toBeGreaterThan(counted / 2)
})

test('a source map that is handed over at exit renames the earlier samples', async (context) => {
  needSampler(context, 'timer')
  // Each line comes from ten lines further down in app.ts.
  const map = { version: 3, sources: ['app.ts'], names: [], mappings: `AAUA${';AACA'.repeat(6)}` }
  const code = `${BUSY}\n//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(map))}`
  const files = {
    'app.js': `require.extensions['.ts'] = (module, file) => module._compile(${JSON.stringify(code)}, file)\nrequire('./app.ts')`,
    'app.ts': '\n'.repeat(10) + BUSY,
  }
  const { profiles } = await (await started(['--sampler', 'timer'], files)).finish()
  expect(profiles[0].frames.filter(({ symbol }) => symbol === 'busy')).toMatchObject([
    { file: 'app.ts', line: 11 },
  ])
})

test('each part of a spool is read once, and its space is given back', async (context) => {
  const spool = join(folder({ spool: '', probe: Buffer.alloc(1 << 16, 1) }), 'spool')
  const punched = await run(['fallocate', '-p', '-l', '65536', join(spool, '../probe')]).catch(
    () => undefined,
  )
  needAbility(context, punched?.code === 0, 'a file system with holes')
  const record = (type: number, time: number, words: bigint[], text?: string) =>
    encodeRecord({ type, pid: process.pid, tid: process.pid, time }, words, text)
  appendFileSync(spool, record(RecordType.code, 1, [0x1000n, 0x100n], 'early'))
  const parts = new SpoolParts(spool, resolveSampling({}), { sampler: 'perf' })
  for (let part = 1; part <= 4; part++) {
    const samples = Array.from({ length: 20_000 }, () =>
      record(RecordType.sample, part * 10, [1n, 1n << 32n, 0n, 0n, 0x1008n]),
    )
    appendFileSync(spool, Buffer.concat(samples))
    expect(paths(parts.take({ spans: [{ from: 0, to: Infinity }], until: part * 10 + 5 }))).toEqual({
      early: 20_000,
    })
  }
  const { size, blocks } = statSync(spool)
  expect(blocks * 512).toBeLessThan(size / 10)
})

test('a bare m is milliseconds, with a warning; other formats cannot be unbuffered', async () => {
  const args = ['record', '--time-limit', '5m', '--no-buffering', '-o', 'out.cpuprofile', 'true']
  const { code, stderr } = await hotdiff(args, { cwd: folder() })
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/"5m" is read as milliseconds.*5min[^]*written whole/),
  ])
})
