// Edits to where an import leads. Both targets are there on both sides, unchanged.
import { isVitest } from '../harnesses.mjs'
import { isBuilt, isTyped } from '../styles.mjs'

const modules = {
  quick: 'export function step() { return spin(100) }',
  slow: 'export function step() { return spin(900) }',
}
const TARGET = './SRC/«quick¦slow».EXT'
const isCommonJs = ({ style }) => style === 'commonjs'
const importing = (specifier, more) => ({
  modules,
  main: `import { step } from '${specifier}'\nexport function run() { return step() }`,
  ...more,
})

export const importMaps = {
  specifier: importing('./«quick¦slow».js'),
  imports: importing('#step', { manifest: { imports: { '#step': TARGET } } }),
  conditionOrder: importing('#step', {
    manifest: (edited) => {
      const conditions = Object.entries({ node: './SRC/quick.EXT', default: './SRC/slow.EXT' })
      return { imports: { '#step': Object.fromEntries(edited ? conditions.toReversed() : conditions) } }
    },
  }),
  exports: importing('mutated/step', {
    fits: (setup) => !isBuilt(setup),
    manifest: { exports: { './step': TARGET } },
  }),
  main: importing('./engine', {
    fits: isCommonJs,
    files: { 'SRC/engine/package.json': '{ "main": "../«quick¦slow».js" }' },
  }),
  fileBeforeFolder: importing('./engine', {
    fits: isCommonJs,
    files: {
      'SRC/engine/index.js': `module.exports = require('../quick.js')`,
      'SRC/engine.js': `«¦module.exports = require('./slow.js')»`,
    },
  }),
  symlink: importing('./engine.js', { files: { 'SRC/engine.EXT': { link: '«quick¦slow».EXT' } } }),
  tsconfigPaths: importing('@app/step', {
    fits: (setup) => isBuilt(setup) || (isTyped(setup) && !isVitest(setup)),
    files: { 'tsconfig.json': `{ "compilerOptions": { "paths": { "@app/step": ["${TARGET}"] } } }` },
  }),
  viteAlias: importing('@app/step', {
    fits: (setup) => isVitest(setup) && !isBuilt(setup),
    files: {
      'vitest.config.mjs': `import { resolve } from 'node:path'
export default { resolve: { alias: { '@app/step': resolve('${TARGET}') } } }`,
    },
  }),
  // Both sides load the same files, and call the same functions.
  swappedTargets: {
    modules,
    manifest: { imports: { '#inner': TARGET, '#outer': './SRC/«slow¦quick».EXT' } },
    main: `import './quick.js'
import './slow.js'
import { step as inner } from '#inner'
import { step as outer } from '#outer'
export function run() { return outer() + inner() + inner() + inner() }`,
  },
}
