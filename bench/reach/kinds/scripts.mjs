// Edits to how the package's scripts start or build the suite. No code is changed.
import { isVitest } from '../harnesses.mjs'
import { isBuilt } from '../styles.mjs'

const reading = (rounds) => `export function run() { return spin(Number(${rounds})) }`
const underNode = (setup) => !isVitest(setup)
const PRELOAD = { 'DATA/checks.cjs': 'globalThis.checkRounds = 900' }

export const scripts = {
  variable: { script: { env: 'ROUNDS=«100¦900»' }, main: reading('process.env.ROUNDS') },
  argument: { fits: underNode, script: { args: '«100¦900»' }, main: reading('process.argv[2]') },
  v8Flag: {
    fits: (setup) => underNode(setup) && setup.style !== 'tsx',
    script: { flags: '«¦--max-lazy --no-opt»' },
    main: reading('100'),
    evidence: 'process.execArgv.length',
  },
  preload: {
    fits: underNode,
    files: PRELOAD,
    script: { flags: '«¦--require ./DATA/checks.cjs»' },
    main: reading('globalThis.checkRounds ?? 100'),
  },
  preloadedFile: {
    fits: underNode,
    files: { 'DATA/checks.cjs': 'globalThis.checkRounds = «100¦900»' },
    script: { flags: '--require ./DATA/checks.cjs' },
    main: reading('globalThis.checkRounds'),
  },
  npmrc: {
    files: { ...PRELOAD, '.npmrc': '«¦node-options=--require ./DATA/checks.cjs»' },
    main: reading('globalThis.checkRounds ?? 100'),
  },
  envFile: {
    fits: underNode,
    files: { 'DATA/bench.env': 'ROUNDS=«100¦900»' },
    script: { flags: '--env-file=DATA/bench.env' },
    main: reading('process.env.ROUNDS'),
  },
  shellExpansion: {
    files: { 'DATA/rounds.txt': '«100¦900»' },
    script: { env: 'ROUNDS=$(cat DATA/rounds.txt)' },
    main: reading('process.env.ROUNDS'),
  },
  configField: {
    manifest: { config: { rounds: '«100¦900»' } },
    main: reading('process.env.npm_package_config_rounds'),
  },
  preScript: {
    manifest: { scripts: { prebench: 'echo «100¦900» > rounds.made' } },
    main: `import { readFileSync } from 'node:fs'\n${reading(`readFileSync('rounds.made')`)}`,
  },
  buildFlag: { fits: isBuilt, script: { buildFlags: '--define:ROUNDS=«100¦900»' }, main: reading('ROUNDS') },
  vitestConfig: {
    fits: isVitest,
    files: { 'vitest.config.mjs': `export default { test: { env: { ROUNDS: '«100¦900»' } } }` },
    main: reading('process.env.ROUNDS'),
  },
}
