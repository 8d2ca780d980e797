import { copyFileSync, readdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { framesOf } from '../../../src/profile/stacks.js'
import { needNode } from '../../support/needs.js'
import { cli, fixture, folder, run } from '../../support/run.js'
import { asOrdinaryUser, compile, expectSplit, needSampler, profileIn, record } from '../support.js'

const script = fixture('programs/split.mjs')

/** Each version of Node meets each sampler, and so does each test, without running every combination. */
const MATRIX = [
  { major: 20, frameless: ['timer'], child: ['perf'], compiled: ['timer', 'v8'] },
  { major: 22, frameless: ['perf'], child: ['timer', 'v8'], compiled: ['perf'] },
  { major: 24, frameless: ['timer'], child: ['perf'], compiled: ['timer', 'v8'] },
  { major: 'newest', frameless: ['perf'], child: ['timer', 'v8'], compiled: ['perf'] },
] as const

describe.for(MATRIX)('Node $major', ({ major, frameless, child, compiled }) => {
  test.for(frameless)(
    'the %s sampler finds who called a C function that has no frame',
    async (sampler, context) => {
      needSampler(context, sampler)
      const source = `function logs() { let sum = 0; for (let at = 1; at < 1e4; at++) sum += Math.log(at + sum); return sum }
      function powers() { let sum = 0; for (let at = 1; at < 1e4; at++) sum += at ** 1.3; return sum }
      function both() { return logs() + powers() }
      for (let round = 0; round < 600; round++) globalThis.kept = both()`
      const command = [needNode(context, major), '-e', source]
      const { profile } = await record(['--sampler', sampler, '--no-inlining', '--', ...command])
      const stacks = Array.from(profile.samples.stack, (stack) =>
        framesOf(profile, stack).map((id) => profile.frames[id]),
      )
      for (const [leaf, caller] of [
        [/ieee754.*log/, 'logs'],
        [/ieee754.*pow|^pow$/, 'powers'],
      ] as const) {
        const callers = stacks
          .filter((frames) => leaf.test(frames.at(-1)?.symbol ?? ''))
          .map((frames) =>
            frames
              .filter(({ kind }) => kind === 'js')
              .slice(-2)
              .map(({ symbol }) => symbol)
              .join(),
          )
        expect(callers.length).toBeGreaterThan(5)
        expect(callers.filter((names) => names === `both,${caller}`).length / callers.length).toBeGreaterThan(
          0.8,
        )
      }
    },
  )

  test.for(child)('the %s sampler finds the split of a child', async (sampler, context) => {
    needSampler(context, sampler)
    const node = needNode(context, major)
    const cwd = folder()
    const { profile } = await record(['--sampler', sampler, '--', node, script, '1000'], {
      via: [node, cli],
      cwd,
    })
    expectSplit(profile)
    expect(profile.info).toMatchObject({ sampler, exitCode: 0 })
    expect(profile.frames.filter(({ dso }) => /dist\/src|libhotdiff/.test(dso))).toEqual([])
    expect(readdirSync(cwd)).toEqual(['hotdiff.data'])
    expect(readdirSync(tmpdir())).not.toContain(`perf-${profile.threads[0].pid}.map`)
  })

  test.for(compiled)(
    'the %s sampler finds the split of code that was already compiled',
    async (sampler, context) => {
      needSampler(context, sampler)
      // From Node 22, V8's own profiler cannot name code that was compiled for a running loop.
      const warmUp = sampler === 'v8' && major !== 20 ? 0 : 150
      const profile = await profileIn(
        `import { split } from './split.mjs'
       split(${warmUp})
       const result = await profile(() => split(1000), { sampler: '${sampler}' })`,
        { node: [needNode(context, major)] },
      )
      expectSplit(profile)
      // One frame, whatever tiers it ran in.
      expect(profile.frames.filter(({ symbol }) => /third/.test(symbol))).toMatchObject([
        { symbol: 'third', dso: 'split.mjs', file: 'split.mjs', line: 10, kind: 'js' },
      ])
      expect(profile.frames.filter(({ dso }) => /dist\/src|libhotdiff/.test(dso))).toEqual([])
    },
  )
})

test('the timer sampler finds the split of a C program', async (context) => {
  needSampler(context, 'timer')
  expectSplit((await record(['--sampler', 'timer', '--', compile(context, 'split'), '1000'])).profile)
})

test('an ordinary user with no lockable memory of their own gets the perf sampler', async (context) => {
  needSampler(context, 'perf')
  const user = asOrdinaryUser()
  const via = ['sh', '-c', 'ulimit -l 0 && exec "$@"', 'sh', process.execPath, user.cli]
  const { profile } = await record(['--', compile(context, 'split'), '1000'], { via, ...user.options })
  expect(profile.info.sampler).toBe('perf')
  expectSplit(profile)
})

test.for(['-DDENY_PERF', '-DDENY_VM_READ'])(
  'where seccomp denies perf, an ordinary user gets the timer %s',
  async (flag, context) => {
    needSampler(context, 'timer')
    const user = asOrdinaryUser()
    const cwd = folder()
    copyFileSync(script, join(cwd, 'split.mjs'))
    const via = [compile(context, 'deny-perf', [flag]), process.execPath, user.cli]
    const { profile } = await record(['--', process.execPath, 'split.mjs', '1000'], {
      via,
      cwd,
      ...user.options,
    })
    expect(profile.info.sampler).toBe('timer')
    expectSplit(profile)
    expect(profile.frames.map(({ symbol }) => symbol)).toEqual(
      expect.arrayContaining(['split', 'node::Start']),
    )

    const refused = await run([...via, 'record', '--sampler', 'perf', '--', 'true'], { cwd, ...user.options })
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringMatching(/seccomp.*--cap-add PERFMON/) })
  },
)
