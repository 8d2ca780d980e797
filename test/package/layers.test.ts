import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { parse, type ParserOptions } from '@babel/parser'
import { expect, test } from 'vitest'
import { root } from '../support/run.js'

/** As in docs/development.md. A folder may import from earlier rows, and from its own without a cycle. */
const LAYERS = [
  ['src/errors', 'src/package', 'src/commonjs', 'src/profile', 'src/model', 'src/io'],
  ['src/symbols', 'src/formats'],
  ['src/analyze'],
  ['src/plan'],
  ['src/verdict', 'src/explain'],
  ['src/record', 'src/hangs'],
  ['src/agent'],
  ['src/run', 'src/discover'],
  ['src/store', 'src/checkout', 'src/config'],
  ['src/gate'],
  ['reporters'],
  ['src/index', 'src/cli', 'src/action', 'src/runners'],
]

const partOf = (path: string) => /^(reporters|src\/[\w-]+)/.exec(path)![0]
const layerOf = (path: string) => LAYERS.findIndex((row) => row.includes(partOf(path)))

const files = ['src', 'reporters']
  .flatMap((top) =>
    readdirSync(join(root, top), { recursive: true }).map((path) => `${top}/${path}`.replaceAll('\\', '/')),
  )
  .filter((path) => /\.c?ts$/.test(path))

const PARSING: ParserOptions = {
  sourceType: 'module',
  plugins: ['typescript'],
  createImportExpressions: true,
}
const IMPORTING = ['ImportDeclaration', 'ExportNamedDeclaration', 'ExportAllDeclaration', 'ImportExpression']

/** The relative paths that a file imports: for values or for types, statically or lazily, with `import` or `require`. */
function importsIn(text: string) {
  const paths: unknown[] = []
  const nodes = [parse(text, PARSING).program]
  while (nodes.length > 0) {
    const node = nodes.pop()
    if (IMPORTING.includes(node.type)) paths.push(node.source?.value)
    if (node.type === 'TSImportType') paths.push(node.argument.value)
    if (node.type === 'TSExternalModuleReference') paths.push(node.expression.value)
    if (node.callee?.name === 'require') paths.push(node.arguments[0].value)
    for (const child of Object.values(node).flat()) if (child?.type) nodes.push(child)
  }
  return paths.filter((path): path is string => typeof path === 'string' && path.startsWith('.'))
}

const imports = files.flatMap((from) =>
  importsIn(readFileSync(join(root, from), 'utf8')).map((path) => ({
    from,
    to: posix.join(posix.dirname(from), path),
  })),
)

test('every kind of import is found, including those of types', () => {
  const text = `import { a } from './1'; import type { B } from './2'; export type { C } from './3'; export * from './4'
    type D = import('./5').D; import e = require('./6'); import('./7'); require('./8'); import './9'`
  expect(importsIn(text).sort().join(' ')).toBe('./1 ./2 ./3 ./4 ./5 ./6 ./7 ./8 ./9')
})

test('every source file is in a layer', () => {
  expect(files.filter((path) => layerOf(path) < 0)).toEqual([])
  expect(imports.length).toBeGreaterThan(files.length)
})

test('no import runs against the flow', () => {
  expect(imports.filter(({ from, to }) => layerOf(to) > layerOf(from))).toEqual([])
})

test('the folders of one layer form no cycle', () => {
  const edges = imports.map(({ from, to }) => [partOf(from), partOf(to)]).filter(([from, to]) => from !== to)
  const inCycle = LAYERS.flat().filter((start) => {
    const reached = new Set(edges.filter(([from]) => from === start).map(([, to]) => to))
    for (const part of reached) for (const [from, to] of edges) if (from === part) reached.add(to)
    return reached.has(start)
  })
  expect(inCycle).toEqual([])
})

test('only run/ starts a workload, and only it and the agent call a benchmark', () => {
  const calling = (name: RegExp) =>
    [...new Set(files.filter((path) => name.test(readFileSync(join(root, path), 'utf8'))).map(partOf))].sort()
  expect(calling(/\b(runWorkload|prepareWorkload|runPair)\(/)).toEqual(['src/run'])
  expect(calling(/new Caller\(/)).toEqual(['src/agent', 'src/run'])
})

test('test/ has the folders of src/', () => {
  const folders = (top: string) =>
    readdirSync(join(root, top), { withFileTypes: true }).flatMap((it) => (it.isDirectory() ? it.name : []))
  const own = ['package', 'reporters', 'support']
  expect(folders('test').filter((name) => ![...own, ...folders('src')].includes(name))).toEqual([])
})
