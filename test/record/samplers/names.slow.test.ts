import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { needNode } from '../../support/needs.js'
import { fixture, folder, hotdiff, root } from '../../support/run.js'
import { expectSplit, NATIVE, needSampler, profileIn, record, stacksOf, totalOf } from '../support.js'

const share = (profile, symbol) => totalOf(profile, symbol) / report(profile).total

// One exported function, `f`, which counts its argument down. The name section calls it `spin`.
const WASM =
  '0061736d0100000001050160017f0003020100070501016600000a10010e000340200041016b22000d000b0b000e046e616d6501070100047370696e'

const TYPESCRIPT = `interface Row {
  value: number
}

export function crunchRows(row: Row): number {
  for (let turn = 0; turn < 1e8; turn++) row.value = (row.value * 3 + 1) | 0
  return row.value
}
console.log(crunchRows({ value: 1 }))
`

const LOADER = ['--import', join(root, 'node_modules/tsx/dist/loader.mjs')]

test.for(NATIVE)(
  'the %s sampler puts JavaScript, V8 and libc in one stack, and the kernel where it may',
  async (sampler, context) => {
    needSampler(context, sampler)
    const profile = await profileIn(`import { readFileSync } from 'node:fs'
    function slurp() { return JSON.stringify(readFileSync(process.execPath).subarray(0, 1e5)) }
    const result = await profile(slurp, { sampler: '${sampler}', duration: 400 })`)
    const stacks = stacksOf(profile).filter((stack) => stack.some(({ symbol }) => symbol === 'slurp'))
    const having = (check) => stacks.filter((stack) => stack.some(check)).length
    expect(having(({ symbol }) => symbol.startsWith('v8::internal::Json'))).toBeGreaterThan(0)
    expect(having(({ dso }) => /^(libc|ld-musl)/.test(dso))).toBeGreaterThan(0)
    if (sampler === 'perf' && process.getuid?.() === 0) {
      expect(having(({ kind, symbol }) => kind === 'kernel' && /read/.test(symbol))).toBeGreaterThan(0)
    }
  },
)

test.for([
  ['perf', 20],
  ['timer', 22],
  ['perf', 24],
] as const)(
  'the %s sampler names interpreted and WebAssembly functions on Node %i',
  async ([sampler, major], context) => {
    needSampler(context, sampler)
    const profile = await profileIn(
      `const { f } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from('${WASM}', 'hex'))).exports
     function interpreted(turns) { let sum = 0; while (turns--) sum ^= turns; return sum }
     function outer(turns) { return interpreted(turns) + f(turns * 30) }
     outer(1)
     const result = await profile(() => outer(1e7), { sampler: '${sampler}' })`,
      { node: [needNode(context, major), '--no-opt', '--no-sparkplug', '--no-maglev'] },
    )
    expect(share(profile, 'outer')).toBeGreaterThan(0.7)
    const { rows, total } = report(profile)
    expect(rows.find(({ symbol }) => symbol === 'interpreted')!.self / total).toBeGreaterThan(0.1)
    expect(profile.frames).toContainEqual(expect.objectContaining({ symbol: 'spin', kind: 'wasm' }))
  },
)

// Both native samplers share the code that tracks and names V8's code, so most of these tests take one of them.
test('code is followed when the garbage collector moves it', async (context) => {
  needSampler(context, 'perf')
  const profile = await profileIn(
    `import { split } from './split.mjs'
     const litter = () => Array.from({ length: 100 }, (_, n) => { const f = new Function('return ' + (n + Math.random())); for (let i = 0; i < 3000; i++) f() })
     litter(), split(60), litter()
     const result = await profile(() => { for (let round = 0; round < 5; round++) gc(), split(150) }, { sampler: 'perf' })`,
    { node: [process.execPath, '--expose-gc', '--stress-compaction', '--compact-code-space-with-stack'] },
  )
  expect(['half', 'third', 'fifth'].map((symbol) => share(profile, symbol) > 0.05)).toEqual([
    true,
    true,
    true,
  ])
  expect(share(profile, '[unknown]')).toBeLessThan(0.05)
})

test('code is named if it was compiled or moved between samplers, or while two overlap', async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(
    `const make = (name) => eval('(function ' + name + '(turns) { let sum = 1; while (turns--) sum = (sum * 3) | 1; return sum })')
     const heat = (fn) => { for (let call = 0; call < 3000; call++) fn(2000); return fn }
     const options = { sampler: 'timer' }
     const early = heat(make('early'))
     await profile(() => early(2e7), options)
     const between = heat(make('between'))
     gc()
     const outer = startSampler(options)
     early(2e8), between(2e8), gc()
     await profile(() => heat(make('inside'))(2e8), options)
     const result = await outer.stop()`,
    { node: [process.execPath, '--expose-gc', '--stress-compaction', '--compact-code-space-with-stack'] },
  )
  for (const symbol of ['early', 'between', 'inside'])
    expect(share(profile, symbol), symbol).toBeGreaterThan(0.03)
  expect(share(profile, '[unknown]')).toBeLessThan(0.03)
})

test.for(NATIVE)(
  'the %s sampler names functions in workers that started before and after it',
  async (sampler, context) => {
    needSampler(context, sampler)
    const profile = await profileIn(
      `import { once } from 'node:events'
     import { Worker } from 'node:worker_threads'
     const old = new Worker('./idle.cjs')
     await once(old, 'online')
     const result = await profile(async () => {
       old.postMessage('go')
       await once(old, 'exit')
       await once(new Worker('./split.mjs', { argv: [450] }), 'exit')
     }, { sampler: '${sampler}' })`,
      {
        files: {
          'idle.cjs': `require('node:worker_threads').parentPort.once('message', function woken() {
          let value = 1; for (let turn = 0; turn < 1e8; turn++) value = (value * 3) | 1 })`,
        },
      },
    )
    expect(share(profile, 'woken')).toBeGreaterThan(0.03)
    expect(share(profile, 'half')).toBeGreaterThan(0.15)
  },
)

test('the timer sampler follows npm run through a shell into a worker', async (context) => {
  needSampler(context, 'timer')
  const cwd = folder({
    'package.json': JSON.stringify({ scripts: { work: 'true && node "spawn é.cjs" && true' } }),
    'spawn é.cjs': `new (require('node:worker_threads').Worker)(${JSON.stringify(fixture('programs/split.mjs'))}, { argv: [2000] })`,
  })
  const { profile } = await record(['--sampler', 'timer', '--', 'npm', 'run', 'work'], { cwd })
  expectSplit(profile)
  expect(new Set(profile.threads.map(({ pid }) => pid)).size).toBeGreaterThan(1)
})

test.for([
  ['perf', 'a minified bundle', ['out.cjs']],
  ['timer', 'TypeScript that a loader compiles in memory', [...LOADER, 'src dir/rows.ts']],
] as const)('the %s sampler finds the source of %s', async ([sampler, , args], context) => {
  needSampler(context, sampler)
  const cwd = folder({ 'src dir/rows.ts': TYPESCRIPT })
  buildSync({
    absWorkingDir: cwd,
    entryPoints: ['src dir/rows.ts'],
    outfile: 'out.cjs',
    bundle: true,
    minify: true,
    sourcemap: true,
  })
  const { profile } = await record(['--sampler', sampler, '--', process.execPath, ...args], { cwd })
  expect(report(profile).rows[0]).toMatchObject({ symbol: 'crunchRows', dso: 'src dir/rows.ts', line: 5 })
})

test('--no-inlining gives a small function a row of its own, and is refused where it cannot', async (context) => {
  needSampler(context, 'timer')
  const program = `function small(value) { for (let turn = 0; turn < 30; turn++) value = Math.imul(value, value) + 1; return value }
    (function large() { for (let row = 0; row < 6e6; row++) globalThis.kept = small(row) & 255 })()`
  const { profile } = await record(['--no-inlining', '--', process.execPath, '-e', program])
  expect(share(profile, 'small')).toBeGreaterThan(0.4)
  const refused = await hotdiff(['record', '--no-inlining', '--sampler', 'v8', '--', 'true'], {
    cwd: folder(),
  })
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('Inlining can be stopped only') })
})
