import { execFileSync } from 'node:child_process'
import { mkdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { listing } from '../../../reporters/words/annotation.js'
import { needProgram } from '../../support/needs.js'
import { folder, hotdiff } from '../../support/run.js'

const SOURCE = `volatile int sink;
int kept(void) { return sink; }
int grows(void) {
  sink = 1;
#ifdef NEW
  sink = 2; sink = 3;
#endif
  return sink;
}
#ifdef NEW
int added(void) { return 0; }
#else
static int removed(void) { return 1; }
#endif
`

function builds(context) {
  needProgram(context, 'objdump')
  const cwd = folder({ 'lib.c': SOURCE, 'mac.node': Buffer.from('cffaedfe', 'hex') })
  const cc = (...args: string[]) =>
    execFileSync(needProgram(context, 'cc'), ['-g', '-fPIC', 'lib.c', ...args], { cwd })
  cc('-shared', '-o', 'old.node')
  cc('-shared', '-DNEW', '-o', 'new.node')
  const annotate = (...args: string[]) => hotdiff(['annotate', ...args], { cwd })
  const json = async (...args: string[]) => JSON.parse((await annotate(...args, '--format', 'json')).stdout)
  const sizes = (name: string): Record<string, number> => {
    const listed = execFileSync(needProgram(context, 'nm'), ['-S', name], { cwd, encoding: 'utf8' })
    return Object.fromEntries(
      Array.from(listed.matchAll(/^\w+ (\w+) [tT] (\w+)/gm), ([, size, symbol]) => [
        symbol,
        parseInt(size, 16),
      ]),
    )
  }
  return { cwd, cc, annotate, json, sizes }
}

test("a binary's functions have nm's sizes, and two builds tell what grew", async (context) => {
  const { cc, json, sizes, annotate } = builds(context)
  const [before, after] = [sizes('old.node'), sizes('new.node')]
  const { functions } = await json('old.node')
  expect(Object.fromEntries(functions.map(({ symbol, size }) => [symbol, size]))).toEqual(before)
  expect(functions.map(({ size }) => size)).toEqual(Object.values(before).sort((a, b) => b - a))
  expect((await json('old.node', 'new.node')).functions).toEqual([
    { symbol: 'grows', base: before.grows, head: after.grows, change: after.grows - before.grows },
    { symbol: 'added', base: null, head: after.added, change: after.added },
    { symbol: 'removed', base: before.removed, head: null, change: -before.removed },
  ])
  cc('-shared', '-s', '-o', 'bare.so')
  expect((await annotate('bare.so')).stderr).toMatch(/stripped/)
  expect((await annotate('mac.node')).stderr).toMatch(/not an ELF file/)
  expect((await annotate('old.node', 'absent')).stderr).toMatch(/no function "absent"/)
  expect((await annotate('old.node', '-n')).stderr).toMatch(/does not apply to a binary/)
})

test('one function is disassembled, with its bytes and its moved source', async (context) => {
  const { cwd, cc, json, sizes, annotate } = builds(context)
  cc('-c', '-ffunction-sections', '-o', 'lib.o')
  for (const name of ['old.node', 'lib.o']) {
    const [{ instructions }] = (await json(name, 'grows', '--asm-raw')).functions
    expect(instructions.map(({ bytes }) => bytes.replaceAll(' ', '')).join('').length / 2).toBe(
      sizes(name).grows,
    )
  }
  mkdirSync(join(cwd, 'moved'))
  renameSync(join(cwd, 'lib.c'), join(cwd, 'moved/lib.c'))
  expect((await annotate('old.node', 'grows')).stdout).not.toContain('sink = 1')
  const strip = String(cwd.split('/').length - 1)
  expect(
    (await annotate('old.node', 'grows', '--prefix', 'moved', '--prefix-strip', strip)).stdout,
  ).toContain('4  sink = 1;')
})

test.for([
  ['local-period', '25.00%'],
  ['local-hits', '50.00%'],
  ['global-period', '10.00%'],
  ['global-hits', '5.00%'],
] as const)('--percent-type %s', ([percentType, figure]) => {
  const lines = [{ file: 'a.js', line: 1, self: 10, samples: 1 }]
  const annotated = {
    symbol: 'f',
    dso: 'a.js',
    kind: 'js' as const,
    self: 40,
    samples: 2,
    lines,
    instructions: [],
  }
  expect(
    listing(annotated, { total: 100, samples: 20, unit: 'count' }, { percentType }).at(-1)!.text,
  ).toContain(figure)
})
