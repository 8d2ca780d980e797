import { expect, test } from 'vitest'
import { needSampler } from '../../record/support.js'
import { needNode } from '../../support/needs.js'
import { libraryCode } from '../../support/packages.js'
import { CALLS, project, sampledRun } from './support.js'

const PACKAGES = [
  'ts-node@10.9.2',
  'typescript@5',
  'tsx@4',
  '@babel/register@7',
  '@babel/core@7',
  '@babel/preset-typescript@7',
  '@babel/plugin-transform-modules-commonjs@7',
  '@swc-node/register@1.12.1',
  '@swc/core@1',
]
/** Compilers drop these 30 lines, so `parse` is at line 32 only in the source. */
const LIB = `${'interface Row { id: number }\n'.repeat(30)}${libraryCode(1, 'export')}`
const FILES = {
  'lib.ts': LIB,
  'lib.mts': LIB,
  'bench.ts': `import { parse } from './lib'\n${CALLS}`,
  'bench.mts': `import { parse } from './lib.mts'\n${CALLS}`,
  'tsconfig.json': '{ "compilerOptions": { "module": "commonjs", "target": "es2022" } }',
  'babel.cjs': `require('@babel/register')({ extensions: ['.ts'], cache: false, presets: ['@babel/preset-typescript'],
  plugins: ['@babel/plugin-transform-modules-commonjs'] })`,
}

test.for([
  ['ts-node -T bench.ts', 'timer', 'lib.ts'],
  ['ts-node -T bench.ts', 'v8', 'lib.ts'],
  ['tsx bench.ts', 'timer', 'lib.ts'],
  ['node --import tsx bench.mts', 'timer', 'lib.mts'],
  ['node -r ./babel.cjs bench.ts', 'timer', 'lib.ts'],
  // SWC's addon refers to its own Node-API entry, which a preloaded library must not stand in for.
  ['node -r @swc-node/register bench.ts', 'timer', 'lib.ts'],
] as const)(
  '%s gets the line in the source under the %s sampler',
  async ([command, sampler, file], context) => {
    needSampler(context, sampler)
    const { parse } = await sampledRun(await project(PACKAGES, FILES), command, sampler)
    expect(parse).toMatchObject({ file, line: 32 })
  },
)

test.for([
  ['', 'timer'],
  ['', 'v8'],
  ['--experimental-transform-types', 'timer'],
] as const)(
  "Node's own TypeScript %s gets the line in the source under the %s sampler",
  async ([flag, sampler], context) => {
    needSampler(context, sampler)
    const command = `${needNode(context, 24)} ${flag} bench.mts`
    expect((await sampledRun(await project([], FILES), command, sampler)).parse).toMatchObject({
      file: 'lib.mts',
      line: 32,
    })
  },
)
