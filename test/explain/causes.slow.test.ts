// Real slowdowns, each many times the rest of its program, so that no noise can reorder the suspects.
import { expect, test } from 'vitest'
import { resultsHtml } from '../../reporters/html/pages.js'
import { resultsMarkdown } from '../../reporters/markdown/verdicts.js'
import { resultsText } from '../../reporters/text/verdicts.js'
import { schemaFault } from '../../src/io/schema.js'
import { needSampler } from '../record/support.js'
import { needNode } from '../support/needs.js'
import { twoSides } from '../support/packages.js'
import { judge } from '../run/support.js'

/** `«old|new»` in a file is what each side has there. */
function sidesOf(files: Record<string, string>, packages: string[] = []) {
  const side = (which: string) =>
    Object.fromEntries(
      Object.entries(files).map(([name, text]) => [name, text.replace(/«(.*?)\|(.*?)»/gs, which)]),
    )
  return twoSides(packages, side('$1'), side('$2'))
}
const OPTIONS = { threshold: 0.5 }

const SUITE = {
  'shop.ts': `type Row = { x: number }
export function total(rows: number[]): number {
  let sum = 0
  for (let at = 0; at < rows.length; at++) sum = (sum * 31 + rows[at]) % 1000003
  return sum
}
export function summary(rows: number[]): number {
  let sum = 0
  «sum = total(rows)|for (let again = 0; again < 10; again++) sum = total(rows)»
  return sum
}
export function unique(names: string[]): string[] {
  return names.filter((name, at) => «at >= 0|names.indexOf(name) === at»)
}
export const make = (at: number): Row => ({ «|['is' + (at % 16)]: true, »x: at })
export function width(rows: Row[]): number {
  let sum = 0
  for (let at = 0; at < rows.length; at++) sum += rows[at].x
  return sum
}
export function copy(rows: number[]): number[] {
  return «rows.slice()|rows.map((row) => ({ row, list: [row] })).map(({ row }) => row)»
}`,
  'suite.ts': `import { Bench } from 'tinybench'; import * as shop from './shop'
const numbers = Array.from({ length: 1000 }, (_, at) => at), names = numbers.map((at) => 'n' + at), rows = numbers.map(shop.make)
const { summary, unique, width, copy } = shop
new Bench({ time: 50 }).add('summary', () => summary(numbers)).add('unique', () => unique(names))
  .add('width', () => width(rows)).add('copy', () => copy(numbers)).run()`,
}

test('each benchmark of a TypeScript suite gets its line and its cause, in every report', async (context) => {
  needSampler(context, 'timer')
  const sides = await sidesOf(SUITE, ['tinybench@6.2.5', 'tsx@4'])
  const { byName, results } = await judge(
    sides,
    'node --import tsx suite.ts',
    // Causes come from the last run, which is left out if a busy machine has used up the budget.
    { ...OPTIONS, sampler: 'timer', warmup: 50, budget: 200_000 },
    needNode(context, 24),
  )
  expect(byName.summary.suspects.slice(0, 2)).toMatchObject([
    {
      symbol: 'summary',
      touched: true,
      lines: [{ file: 'shop.ts', line: 9 }],
      causes: [{ code: 'more-calls' }],
    },
    { symbol: 'total', touched: false, calls: { base: 1, head: 10 } },
  ])
  expect(byName.unique.suspects[0]).toMatchObject({
    symbol: '(anonymous)',
    label: 'callback of filter in unique',
    via: 'Array.prototype.indexOf',
  })
  expect(byName.unique.suspects[0].path!.join()).not.toMatch(/anonymous|tinybench|tsx/)
  expect(byName.width.suspects[0].causes).toMatchObject([
    { code: 'megamorphic', message: expect.stringContaining('.x on line 18') },
  ])
  expect(byName.copy.suspects.flatMap(({ causes = [] }) => causes)).toContainEqual(
    expect.objectContaining({ code: 'allocation' }),
  )
  expect(await schemaFault(JSON.parse(JSON.stringify({ results })), 'results.schema.json')).toBeUndefined()
  for (const report of [
    resultsText({ results }),
    resultsMarkdown({ results }),
    await resultsHtml({ results }),
  ]) {
    for (const said of ['shop.ts:9', 'callback of filter in unique', 'went megamorphic', 'again++'])
      expect(report).toContain(said)
  }
})

test('a new wait is traced across await to the edited call', async (context) => {
  needSampler(context, 'timer')
  const sides = await sidesOf({
    'main.cjs': `const pause = () => new Promise((done) => setTimeout(done, 10))
async function fetchRow() { await null; await pause() }
async function loadAll(ids) {
  «await Promise.all(ids.map(fetchRow))|for (const id of ids) await fetchRow(id)»
}
loadAll(Array(30).fill(0))`,
  })
  const [{ suspects }] = (await judge(sides, 'node main.cjs', OPTIONS)).results
  expect(suspects[0]).toMatchObject({
    symbol: 'loadAll',
    lines: [{ line: 4 }],
    causes: [{ code: 'waiting', message: expect.stringContaining('timers') }],
  })
})

const heavy = Array.from({ length: 600 }, (_, at) => `part${at}.js`)

test('a new import is named with its importer', async (context) => {
  needSampler(context, 'timer')
  const sides = await sidesOf({
    'main.mjs': "import './greet.mjs'",
    'greet.mjs': "\n«|import 'heavy'»",
    'node_modules/heavy/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/heavy/index.js': heavy.map((name) => `import './${name}'`).join('\n'),
    ...Object.fromEntries(heavy.map((name) => [`node_modules/heavy/${name}`, 'export default 1'])),
  })
  const [{ suspects }] = (await judge(sides, 'node main.mjs', OPTIONS)).results
  expect(suspects[0]).toMatchObject({
    label: 'top level of greet.mjs',
    lines: [{ file: 'greet.mjs', line: 2 }],
    causes: [{ code: 'new-import', message: expect.stringContaining('"heavy", and with it 601 files') }],
  })
})

test('a package that changed is named with both versions, and the other way round it is a gain', async () => {
  const { base, head } = await sidesOf({
    'main.cjs': "require('mix')()",
    'node_modules/mix/package.json': '{ "version": "«1.4.0|2.0.0»" }',
    'node_modules/mix/index.js':
      'module.exports = function mix() { let sum = 0; for (let at = 0; at < «2e6|5e7»; at++) sum = (sum * 31 + at) % 1000003 }',
  })
  const [slower] = (await judge({ base, head }, 'node main.cjs', OPTIONS)).results
  expect(slower.suspects[0]).toMatchObject({ via: 'mix 1.4.0 → 2.0.0', causes: [{ code: 'dependency' }] })
  const { results } = await judge({ base: head, head: base }, 'node main.cjs', OPTIONS)
  expect(results).toMatchObject([{ verdict: 'faster', suspects: [] }])
  expect(results[0].gains![0]).toMatchObject({ symbol: 'mix', via: 'mix 2.0.0 → 1.4.0' })
  expect(results[0].gains![0].change).toBeLessThan(-0.2)
  expect(resultsText({ results })).toMatch(/What got cheaper:\n +-[\d.]+% +mix /)
})
