import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { needSampler } from '../../record/support.js'
import { needNode, needProgram } from '../../support/needs.js'
import { twoSides } from '../../support/packages.js'
import { codes, discover, hottestIn, judge, pairOf, SAMPLED } from '../support.js'
import { CALLS, needRuntime, project, sampledRun } from './support.js'

const IN_FILE = { file: 'lib.cjs', line: 2 }

test.for([
  [18, '', IN_FILE],
  [25, '', IN_FILE],
  ['deno', 'run --allow-read', IN_FILE],
  ['bun', '', { kind: 'js' }],
] as const)('%s names its functions, and leaves no file behind', async ([runtime, words, frame], context) => {
  needSampler(context, 'timer')
  const cwd = await project([])
  const before = readdirSync(cwd)
  const program =
    typeof runtime === 'number' ? needNode(context, runtime) : await needRuntime(context, runtime)
  const { parse, profile, output } = await sampledRun(cwd, `${program} ${words} bench.cjs`)
  expect(parse).toMatchObject(frame)
  expect(output).toBe('')
  expect(readdirSync(cwd)).toEqual(before)
  expect(profile.threads.filter(({ pid }) => existsSync(`/tmp/perf-${pid}.map`))).toEqual([])
})

test("Bun's names do not wait for a slow disk, and the program's own files are still synced", async (context) => {
  needSampler(context, 'timer')
  needProgram(context, 'cc')
  const cwd = await project([], {
    'disk.c': '#include <unistd.h>\nint fsync(int fd) { sleep(1); return write(1, "synced", 6) < 0; }',
    'bench.cjs': `const fs = require('fs')
      fs.fsyncSync(fs.openSync('own', 'w'))
      const { parse } = require('./lib.cjs')\n${CALLS}`,
  })
  execFileSync('cc', ['-shared', '-fPIC', '-o', 'disk.so', 'disk.c'], { cwd })
  const bun = await needRuntime(context, 'bun')
  const { parse, output } = await sampledRun(cwd, `LD_PRELOAD=$LD_PRELOAD:./disk.so ${bun} bench.cjs`)
  expect(parse).toMatchObject({ kind: 'js' })
  expect(output).toBe('synced')
})

const BENCH = { 'bench.cjs': `const { parse } = require('./lib.cjs')\n${CALLS.replace('3000', '1000')}` }
const SLOWER = { threshold: 0.5, whole: true }

test.for([
  ['bun', ''],
  ['deno', 'run --allow-read'],
] as const)('a slowdown under %s shows in a pair and in its profile', async ([runtime, words], context) => {
  needSampler(context, 'timer')
  const command = `${await needRuntime(context, runtime)} ${words} bench.cjs`
  const { cases } = await discover(await twoSides([], BENCH), command)
  const { base, head } = await pairOf(cases[0], SAMPLED)
  expect(head.values.time / base.values.time).toBeGreaterThan(1 + SLOWER.threshold)
  expect(hottestIn(head.profile).symbol).toBe('parse')
})

test('a runtime that gives no names gets a verdict, a warning and no suspect', async (context) => {
  needSampler(context, 'timer')
  const command = `${await needRuntime(context, 'old bun')} bench.cjs`
  const [result] = (await judge(await twoSides([], BENCH), command, SLOWER)).results
  expect(result).toMatchObject({ verdict: 'slower', suspects: [] })
  expect(codes(result)).toContain('unnamed-code')
})

test("Bun's tiers of a function are one row, in JavaScript and in WebAssembly", async (context) => {
  needSampler(context, 'timer')
  // A module whose one function counts its argument down.
  const module =
    '0061736d0100000001060160017f017f03020100070801047370696e00000a120110000340200041016b22000d000b20000b'
  const cwd = await project([], {
    'bench.cjs': `const { parse } = require('./lib.cjs')
      const { spin } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from('${module}', 'hex'))).exports
      for (let call = 0; call < 3000; call++) parse(), spin(1e5)`,
  })
  const { profile } = await sampledRun(cwd, `${await needRuntime(context, 'bun')} bench.cjs`)
  const kindsOf = (name: RegExp) =>
    profile.frames
      .filter(({ symbol, kind }) => name.test(symbol) && kind !== 'native')
      .map(({ kind }) => kind)
  expect([kindsOf(/\bparse\b/), kindsOf(/wasm-function/)]).toEqual([['js'], ['wasm']])
})
