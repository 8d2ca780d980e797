import { expect, test } from 'vitest'
import { preloading } from '../../../src/record/launch/node-options.js'
import { envForPermissionModel } from '../../../src/record/launch/permission-model.js'
import { needSampler, SAMPLERS } from '../../record/support.js'
import { needNode } from '../../support/needs.js'
import { twoSides } from '../../support/packages.js'
import { root, run } from '../../support/run.js'
import { discover, glance, growthOf, hottestIn, pairOf, SAMPLED } from '../support.js'
import { needRuntime, project, sampledRun } from './support.js'

const PACKAGES = ['cross-env@7', 'pnpm@10', 'tinybench@6.2.5']
const OWN = '--title=mine'
const PROBE = `require('./bench.cjs')
console.log(process.title, %IsConcurrentRecompilationSupported() ? 'racing' : 'steady')`
const NODE = 'node --allow-natives-syntax probe.cjs'
const script = (bench: string) => ({ 'package.json': JSON.stringify({ scripts: { bench } }) })

test.for([
  ['a script', 'npm run bench', script(`NODE_OPTIONS=${OWN} ${NODE}`)],
  ['cross-env', `cross-env NODE_OPTIONS=${OWN} ${NODE}`, {}],
  ["npm's settings", 'npm run bench', { ...script(NODE), '.npmrc': `node-options=${OWN}` }],
  ["pnpm's settings", 'pnpm run bench', { ...script(NODE), '.npmrc': `node-options=${OWN}` }],
  ['env -i', `env -i PATH="$PATH" NODE_OPTIONS=${OWN} ${NODE}`, {}],
  [
    'a spawn with its own env',
    'node start.cjs',
    {
      'start.cjs': `require('child_process').execSync('${NODE}', { stdio: 'inherit', env: { PATH: process.env.PATH, NODE_OPTIONS: '${OWN}' } })`,
    },
  ],
  ['--env-file', NODE.replace(' ', ' --env-file .env '), { '.env': `A=1\nNODE_OPTIONS="${OWN}" # why\n` }],
])(
  'NODE_OPTIONS from %s keep working, beside function names and the steady JIT',
  async ([, command, files], context) => {
    needSampler(context, 'timer')
    const { parse, output } = await sampledRun(
      await project(PACKAGES, { 'probe.cjs': PROBE, ...files }),
      command,
    )
    expect(output).toContain('mine steady')
    expect(parse).toMatchObject({ file: 'lib.cjs', line: 2 })
  },
)

test.for(['perf', 'v8'] as const)(
  'the %s sampler has names in an emptied environment',
  async (sampler, context) => {
    needSampler(context, 'timer')
    needSampler(context, sampler)
    const { parse } = await sampledRun(await project([]), `env -i ${process.execPath} bench.cjs`, sampler)
    expect(parse).toMatchObject({ file: 'lib.cjs', line: 2 })
  },
)

test('benchmarks are found behind a script that replaces the environment', async (context) => {
  needSampler(context, 'timer')
  const sides = await twoSides(PACKAGES, {
    ...script('env -i PATH="$PATH" NODE_OPTIONS=--no-warnings node suite.mjs'),
    'suite.mjs':
      "import { Bench } from 'tinybench'; import lib from './lib.cjs'; new Bench().add('run', lib.parse).run()",
  })
  const { cases, names } = await discover(sides, 'npm run bench')
  expect(names).toEqual(['run'])
  const pair = await pairOf(cases[0], SAMPLED)
  expect(growthOf(pair)).toBe('grew')
  expect(hottestIn(pair.head.profile).symbol).toBe('parse')
})

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission'
const GUARDED = {
  'guarded.cjs': `require('./bench.cjs')
console.log([['fs.read', '${root}'], ['fs.write'], ['child'], ['worker']].map((what) => process.permission.has(...what)).join())`,
}
const NO_MORE_RIGHTS = 'false,false,false,false'

test.for(SAMPLERS)('the permission model holds under the %s sampler', async (sampler, context) => {
  needSampler(context, sampler)
  const command = `node --no-warnings ${PERMISSION} --allow-fs-read="$PWD/*" guarded.cjs`
  const { parse, output, profile } = await sampledRun(await project([], GUARDED), command, sampler)
  expect(output).toBe(NO_MORE_RIGHTS)
  if (sampler === 'v8') expect(profile.warnings[0].message).toContain('permission model')
  else expect(parse).toMatchObject({ file: 'lib.cjs', line: 2 })
})

test('the permission model may come from NODE_OPTIONS or a config file', async (context) => {
  needSampler(context, 'timer')
  const node = await needRuntime(context, 'node with --config-file')
  const config = JSON.stringify({ permission: { 'allow-fs-read': ['./*'] } })
  const cwd = await project([], { ...GUARDED, 'node.config.json': config, 'other.json': config })
  for (const command of [
    `NODE_OPTIONS="--permission --allow-fs-read=$PWD" ${node} guarded.cjs`,
    `${node} --experimental-default-config-file guarded.cjs`,
    `${node} --experimental-config-file guarded.cjs`,
    `${node} --config-file guarded.cjs`,
    `rm node.config.json && ${node} --config-file=other.json guarded.cjs`,
  ]) {
    const { parse, output } = await sampledRun(cwd, command)
    expect(output).toContain(NO_MORE_RIGHTS)
    expect(parse).toMatchObject({ file: 'lib.cjs' })
  }
})

test.for([22, 'newest'] as const)("a config file's nodeOptions hold on Node %s", async (version, context) => {
  needSampler(context, 'timer')
  const sides = await twoSides(['tinybench@6.2.5'], {
    'options.json': JSON.stringify({ nodeOptions: { require: ['./set-up.cjs'] } }),
    'set-up.cjs': "globalThis.lib = require('./lib.cjs')",
    'suite.mjs': "import { Bench } from 'tinybench'; new Bench().add('run', lib.parse).run()",
  })
  const command = 'node --experimental-config-file=options.json suite.mjs'
  expect((await glance(sides, command, {}, needNode(context, version))).sizes).toEqual({ run: 'grew' })
})

test('without the C library, a script that names the permission model gets no preload', async () => {
  const cwd = await project([], {
    ...GUARDED,
    'preload.cjs': "console.log('preloaded')",
    'package.json': JSON.stringify({
      scripts: {
        plain: 'node bench.cjs',
        guarded: `node ${PERMISSION} --allow-fs-read="$PWD/*" guarded.cjs`,
        configured: 'node bench.cjs --config-file',
      },
    }),
    'node.config.json': '{ "permission": {} }',
  })
  const outputOf = async (name: string) => {
    const command = ['npm', 'run', name]
    const env = envForPermissionModel({ command, cwd, env: preloading(`${cwd}/preload.cjs`, {}) })
    return (await run(command, { cwd, env })).stdout
  }
  expect(await outputOf('plain')).toContain('preloaded')
  expect(await outputOf('configured')).not.toContain('preloaded')
  const guarded = await outputOf('guarded')
  expect(guarded).toContain(NO_MORE_RIGHTS)
  expect(guarded).not.toContain('preloaded')
})
