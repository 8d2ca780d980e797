import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { transformSync } from 'esbuild'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Outline } from '../../src/plan/code/outline.js'
import { childrenOf, parse } from '../../src/plan/code/syntax.js'

const outline = (text: string) => new Outline(parse(text, { typed: true })!)
const changed = (before: string, after: string) =>
  outline(after)
    .changedFrom(outline(before))
    .map(({ name }) => name)
const TOP = 'top-level code'

test.for([
  ['function a(x) { return x + 1 }', '// Adds.\nfunction a(\n  x,\n) {\n  return (x + 0x1);\n};', []],
  ['const a = (x) => f(x, "b")', "interface I {}\nconst a = <T,>(x?: T): T => f<T>(x! as T, 'b')", []],
  ['function a() {} function b() {}', 'function b() {} export function c() {} function a() {}', ['c']],
  ['function a() { return () => 1 }', 'function a() { return () => 2 }', ['(anonymous)']],
  ['function a(x = 1) {}', 'function a(x = 2) {}', ['a']],
  ['function a() {}', 'async function a() {}', ['a']],
  ['const a = () => b.c', 'const a = () => b?.c', ['a']],
  ['const n = 1', 'const n = 1n', [TOP]],
  ['const n = /a/', 'const n = /a/g', [TOP]],
  ['const n = false', 'const n = null', [TOP]],
  ['const n = [1, , 2]', 'const n = [1, 2]', [TOP]],
  ['const n = tag`a b`', 'const n = tag`a  b`', [TOP]],
  ['f(function a() {}, function b() {})', 'f(function b() {}, function a() {})', [TOP]],
  ['class A { size = 1 }', 'class A { size = 2 }', [TOP]],
  ['class A { m() {} } class B {}', 'class A {} class B { m() {} }', ['m']],
  ['class A { m() {} }', 'class A { static m() {} }', ['m']],
  ['class A { constructor() { f() } }', 'class A { constructor() { g() } }', ['A']],
] as const)('from %j to %j, what changed is %j', ([before, after, names]) => {
  expect(changed(before, after)).toEqual(names)
})

const library = readFileSync(createRequire(import.meta.url).resolve('papaparse'), 'utf8')

test("a real library's functions do not change with its layout", () => {
  const [loose, tight] = [false, true].map(
    (minifyWhitespace) => transformSync(library, { minifyWhitespace }).code,
  )
  expect(tight.length).toBeLessThan(0.8 * loose.length)
  expect(changed(loose, tight)).toEqual([])
})

test('any edited name or number changes its own function, and no other', () => {
  const before = outline(library)
  const leaves = before.units.flatMap((unit) => {
    const found = []
    const visit = (node) => {
      if (node.type === 'Literal' && typeof node.value === 'number')
        found.push({ node, unit, text: `${node.value + 1}` })
      if (node.callee?.type === 'Identifier') found.push({ node: node.callee, unit, text: 'other' })
      for (const child of childrenOf(node)) if (!before.unitOf(child)) visit(child)
    }
    visit(unit.node)
    return found
  })
  const property = fc.property(fc.constantFrom(...leaves), ({ node, unit, text }) => {
    const after = outline(library.slice(0, node.start) + text + library.slice(node.end))
    expect(after.changedFrom(before).map(({ key }) => key)).toEqual([unit.key])
  })
  fc.assert(property, { seed: 1, numRuns: 15 })
})
