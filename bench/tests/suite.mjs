// A made project with 500 tests of about a millisecond, for each runner.
const MODULES = 25
const FUNCTIONS = 20
export const TESTS = MODULES * FUNCTIONS

const CHECK = {
  expect: (value) => `expect(${value}).toBeGreaterThan(0)`,
  assert: (value) => `assert.ok(${value} > 0)`,
}
const vitest = (major, more = []) => ({
  packages: [`vitest@${major}`, ...more],
  script: 'vitest run',
  ending: 'ts',
  head: "import { describe, expect, it } from 'vitest'",
})

export const RUNNERS = {
  'node:test': {
    packages: [],
    script: 'node --test',
    ending: 'mjs',
    head: "import assert from 'node:assert'\nimport { describe, it } from 'node:test'",
  },
  mocha: { packages: ['mocha@11'], script: 'mocha', ending: 'mjs', head: "import assert from 'node:assert'" },
  'babel-jest': {
    packages: ['jest@30', 'jest-environment-jsdom@30', '@babel/preset-env@7'],
    script: 'jest --env jsdom',
    ending: 'js',
    files: { '.babelrc': '{ "presets": [["@babel/preset-env", { "targets": { "node": "current" } }]] }' },
  },
  'ts-jest': {
    packages: ['jest@29', 'ts-jest@29', 'typescript@5', '@types/jest@29'],
    script: 'jest --preset ts-jest',
    ending: 'ts',
    files: {
      'tsconfig.json':
        '{ "compilerOptions": { "target": "es2022", "module": "commonjs", "skipLibCheck": true } }',
    },
  },
  'vitest 3': vitest(3),
  'vitest 4': vitest(4),
  'vitest 5': { ...vitest(5, ['vite@8']), node: 22 },
}

const range = (count) => Array.from({ length: count }, (_, at) => at)

/** Kinds of work, each of which does `n` steps. */
const KINDS = [
  'for (let at = 0; at < n * 2; at++) total = (total * 31 + text.charCodeAt(at % 900)) % 1000003',
  "for (let at = 0; at < n / 9; at++) total += text.slice(at % 50, 90).split(' ').length",
  'const seen = new Map(); for (let at = 0; at < n / 2; at++) total += seen.set(at % 997, at).size',
  'for (let at = 0; at < n / 12; at++) total += JSON.stringify({ at, text: text.slice(0, 40) }).length',
]

export function nameOf(number) {
  return { module: `m${Math.floor(number / FUNCTIONS)}`, symbol: `work${number}` }
}

/** Every test spends most of its time in one function, and touches all the others of its module. */
export function filesOf({ script, ending, head = '', files }, { slowed, renamed } = {}) {
  const all = { '.gitignore': 'node_modules\n.hotdiff\n', ...files }
  const check = CHECK[head.includes('assert') ? 'assert' : 'expect']
  for (const module of range(MODULES)) {
    const numbers = range(FUNCTIONS).map((at) => module * FUNCTIONS + at)
    const functions = numbers.map((number) => {
      const body = `let total = 1\n  const n = size * ${number === slowed ? 120 : 100}\n  ${KINDS[number % KINDS.length]}\n  return total`
      return `export function work${number}(size = 0) {\n  ${body.replaceAll('total', number === renamed ? 'sum' : 'total')}\n}`
    })
    const touch = `export function touch() {\n  return ${numbers.map((number) => `work${number}(2)`).join(' + ')}\n}`
    all[`src/m${module}.${ending}`] = [
      "const text = 'ten green bottles '.repeat(50)",
      ...functions,
      touch,
      '',
    ].join('\n')
    const tests = numbers.map(
      (number) =>
        `  it('works ${number}', () => {\n    ${check(`lib.work${number}(1000) + lib.touch()`)}\n  })`,
    )
    const from = `../src/m${module}${ending === 'mjs' ? '.mjs' : ''}`
    all[`test/m${module}.test.${ending}`] = [
      head,
      `import * as lib from '${from}'`,
      `describe('m${module}', () => {`,
      ...tests,
      '})',
      '',
    ].join('\n')
  }
  return { all, manifest: { name: 'made', private: true, scripts: { test: script } } }
}
