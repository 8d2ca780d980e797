import { execFileSync } from 'node:child_process'
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { buildSync, transformSync } from 'esbuild'
import { expect, test } from 'vitest'
import { frameKey } from '../../src/profile/builder.js'
import { jitFrame } from '../../src/symbols/jit-name.js'
import { ScriptResolver } from '../../src/symbols/script.js'
import { folder, root } from '../support/run.js'

const LIBRARY = `interface Row { size: number }
export function parseRow(text: string): Row {
  return { size: text.length }
}
export const widthOf = (row: Row): number => row.size
export class Table {
  rows: Row[]
  constructor(rows: Row[]) { this.rows = rows }
  total(): number { return this.rows.length }
}
export const pair = [(a: number) => a + 1, (a: number) => a + 1]
`
const MAIN = `import { parseRow, widthOf, Table, pair } from './table.js'
;(globalThis as any).found = [parseRow, widthOf, Table, Table.prototype.total, ...pair]`

/** Asks V8 for each function's name and start. */
const LOCATE = `const session = new (require('inspector').Session)(); session.connect()
require(process.argv[1])
const post = (method, params) => { let out; session.post(method, params, (_, result) => (out = result)); return out }
console.log(JSON.stringify(found.map((fn, index) => {
  const { objectId } = post('Runtime.evaluate', { expression: 'found[' + index + ']' }).result
  const at = post('Runtime.getProperties', { objectId }).internalProperties.find((p) => p.name === '[[FunctionLocation]]').value.value
  return [fn.name, at.lineNumber + 1, at.columnNumber + 1]
})))`

const sources = () => folder({ 'src/table.ts': LIBRARY, 'src/main.ts': MAIN, 'package.json': '{}' })

function framesIn(cwd: string, entry: string, script = entry) {
  const found = JSON.parse(
    execFileSync(process.execPath, ['-e', LOCATE, join(cwd, entry)], { encoding: 'utf8' }),
  )
  const resolver = new ScriptResolver(cwd)
  return found.map(([name, line, column]) => resolver.frame(name, join(cwd, script), line, column))
}

function bundle(cwd: string, options: object) {
  buildSync({
    absWorkingDir: cwd,
    entryPoints: ['src/main.ts'],
    bundle: true,
    outfile: 'dist/main.js',
    ...options,
  })
}

function expectOriginals(frames) {
  expect(frames.map(({ symbol, dso, line }) => `${symbol} ${dso}:${line}`)).toEqual([
    'parseRow src/table.ts:2',
    'widthOf src/table.ts:5',
    'Table src/table.ts:8',
    'total src/table.ts:9',
    '(anonymous) src/table.ts:11',
    '(anonymous) src/table.ts:11',
  ])
  expect(new Set(frames.map(frameKey)).size).toBe(6)
  expect(new Set(frames.map((frame) => frame.anchor)).size).toBe(6)
}

test('tsc output leads back to the TypeScript', () => {
  const cwd = sources()
  const flags = [
    '--sourceMap',
    '--module',
    'commonjs',
    '--target',
    'es2022',
    '--outDir',
    'dist',
    'src/main.ts',
  ]
  execFileSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), ...flags], { cwd })
  expectOriginals(framesIn(cwd, 'dist/main.js', 'dist/table.js'))
})

test.for([
  { sourcemap: true },
  { sourcemap: 'inline', minify: true },
  { sourcemap: true, minify: true, sourcesContent: false },
])('an esbuild bundle with %j gives the original names and places', (options) => {
  const cwd = sources()
  bundle(cwd, options)
  expectOriginals(framesIn(cwd, 'dist/main.js'))
})

test.for([
  ['an index map', (map) => ({ version: 3, sections: [{ offset: { line: 0, column: 0 }, map }] })],
  [
    'a source root',
    (map) => ({ ...map, sourceRoot: '../src', sources: map.sources.map((path) => path.slice(7)) }),
  ],
  [
    'webpack prefixes',
    (map) => ({ ...map, sources: map.sources.map((path) => `webpack://app/.${path.slice(2)}?1a2b`) }),
  ],
] as const)('reads %s', ([, change]) => {
  const cwd = sources()
  bundle(cwd, { sourcemap: true, minify: true })
  const path = join(cwd, 'dist/main.js.map')
  writeFileSync(path, JSON.stringify(change(JSON.parse(readFileSync(path, 'utf8')))))
  expectOriginals(framesIn(cwd, 'dist/main.js'))
})

test.for(['{', 'null', '{"version":3,"sources":[],"mappings":"AAAA"}', '{"mappings":7}'])(
  'the broken map %s leaves the generated place',
  (map) => {
    const cwd = folder({ 'a.js': 'function f() {}\n//# sourceMappingURL=a.js.map', 'a.js.map': map })
    expect(new ScriptResolver(cwd).frame('f', join(cwd, 'a.js'), 1, 11)).toMatchObject({
      dso: 'a.js',
      line: 1,
      column: 11,
    })
  },
)

test('a map supplied from memory wins over the disk', () => {
  const cwd = folder({ 'table.ts': `${LIBRARY}//# sourceMappingURL=data:application/json,{}` })
  const { code, map } = transformSync(LIBRARY, { loader: 'ts', sourcemap: true, sourcefile: 'table.ts' })
  const resolver = new ScriptResolver(cwd, () => JSON.parse(map))
  const frame = resolver.frame(
    'parseRow',
    `${pathToFileURL(join(cwd, 'table.ts'))}?v=1`,
    1,
    code.indexOf('(') + 1,
  )
  expect(frame).toMatchObject({ symbol: 'parseRow', dso: 'table.ts', line: 2, column: 25 })
})

test('functions that map to one place stay apart', () => {
  const map = { version: 3, sources: ['a.ts'], names: [], mappings: 'AAAA;AAAA' }
  const resolver = new ScriptResolver('/app', () => map)
  const keys = [1, 2, 1].map((line) => frameKey(resolver.frame('', '/app/a.js', line, 5)))
  expect([keys[0] === keys[1], keys[0] === keys[2]]).toEqual([false, true])
})

test.for([
  ['/app/src/a.js?t=1', 'src/a.js', 'src/a.js'],
  ['file:///app/gr%C3%B6%C3%9Fe%20x.js?v=2', 'größe x.js', 'größe x.js'],
  [
    '/app/node_modules/.pnpm/@s+x@1.0/node_modules/@s/x/i.js',
    'node_modules/@s/x/i.js',
    'node_modules/.pnpm/@s+x@1.0/node_modules/@s/x/i.js',
  ],
  ['/elsewhere/node_modules/x/i.js', 'node_modules/x/i.js', '../elsewhere/node_modules/x/i.js'],
  ['/elsewhere/a.js', '../elsewhere/a.js', '../elsewhere/a.js'],
  ['node:internal/url', 'node:internal/url', 'node:internal/url'],
  ['', '[unknown]', undefined],
])('%s is in %s', ([url, dso, file]) => {
  expect(new ScriptResolver('/app').frame('', url!, 1, 2)).toEqual({
    symbol: '(anonymous)',
    kind: 'js',
    dso,
    file,
    line: 1,
    column: 2,
  })
})

test('anchors survive shifted lines and a linked root; digests follow the content', () => {
  const code = 'run(() => {\n})\nrun(() => {\n})\n'
  const cwd = folder({ 'old/a.js': code, 'new/a.js': `// note\n${code.replaceAll('run', '  run')}` })
  symlinkSync(join(cwd, 'new'), join(cwd, 'link'))
  const [before, after] = [new ScriptResolver(join(cwd, 'old')), new ScriptResolver(join(cwd, 'link'))]
  const anchors = [1, 3].map((line) => before.frame('', join(cwd, 'old/a.js'), line, 5).anchor)
  expect([2, 4].map((line) => after.frame('', join(cwd, 'new/a.js'), line, 7).anchor)).toEqual(anchors)
  expect(anchors[0]).not.toBe(anchors[1])
  expect(Object.keys(after.digests())).toEqual(['a.js'])
  expect(after.digests()).not.toEqual(before.digests())
})

test.for([
  ['JS:*get size /app/my src/a.js:3:9', 'get size', 'my src/a.js', 3],
  ['JS:~ node:fs:1:1', '(anonymous)', 'node:fs', 1],
  ['LazyCompile:_tick node.js:387', '_tick', 'node.js', 387],
  ['JS:o*open /app/a.js:3:9', 'open', 'a.js', 3],
  ['JS:$sum-2-turbofan', 'sum', '[JIT]', undefined],
  ['RegExp:a b', 'RegExp:a b', '[v8]', undefined],
  ['Ljava/io/File;::open', 'Ljava/io/File;::open', '[JIT]', undefined],
] as const)('the JIT label %s', ([label, ...expected]) => {
  const { symbol, dso, line } = jitFrame(label, new ScriptResolver('/app'))
  expect([symbol, dso, line]).toEqual(expected)
})
