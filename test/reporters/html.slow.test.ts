import { expect, test } from 'vitest'
import { diffHtml, historyHtml, reportHtml, resultsHtml } from '../../reporters/html/pages.js'
import { resultsJunit } from '../../reporters/junit/verdicts.js'
import { diff } from '../../src/analyze/diff.js'
import { report } from '../../src/analyze/report.js'
import { printable } from '../../src/io/printable.js'
import { entryOf } from '../../src/store/history/entry.js'
import { trendsOf } from '../../src/store/history/trend.js'
import { comparisonOf, HOSTILE, profileOf, SAME } from '../support/made.js'
import { open } from './browser.js'

const MAIN = 'load@node:loader.js;main'
const ROW = 'parseRow@src/rows.js:12'
const profiles = {
  base: profileOf(
    { [`${MAIN};parse;${ROW}`]: 20e6, [`${MAIN};print`]: 50e6, [`${MAIN};legacy`]: 30e6 },
    { operations: 1 },
  ),
  head: profileOf(
    { [`${MAIN};parse;${ROW}`]: 120e6, [`${MAIN};print`]: 80e6, [`${MAIN};cache`]: 40e6 },
    { operations: 2 },
  ),
}
const slower = () => resultsHtml({ results: [comparisonOf({ profiles })] })
const NAMES = '#functions td button'

test('the first screen has the verdict, the intervals and the top suspect, even for a large suite', async (context) => {
  const others = Array.from({ length: 30 }, (_, at) => comparisonOf({ ...SAME, name: `b${at}` }))
  const { page, texts } = await open(
    context,
    await resultsHtml({ results: [...others, comparisonOf({ profiles })] }),
  )
  expect(await texts('h1')).toEqual(['1 of 31 benchmarks is slower'])
  expect(await texts('.source span')).toEqual(comparisonOf().suspects[0].source)
  const box = async (selector: string, at = 0) => (await page.locator(selector).nth(at).boundingBox())!
  const source = await box('.source')
  expect(source.y + source.height).toBeLessThan(720)
  const band = await box('.track .threshold')
  const [beyond, within] = [await box('.bar'), await box('.bar', 1)]
  expect(beyond.x).toBeGreaterThan(band.x + band.width)
  expect(within.x).toBeGreaterThan(band.x)
  expect(within.x + within.width).toBeLessThan(band.x + band.width)
  expect(await page.locator('[data-view="0"] .chart').first().locator('circle').count()).toBe(4)
})

test('the flame graph shows the change per operation, each side, and removed frames', async (context) => {
  const { page, texts } = await open(context, await slower())
  expect(await texts('.frame')).toEqual([
    'all +20%',
    'main +20%',
    'print -20%',
    'parse +200%',
    'legacy removed',
    'cache new',
    'parseRow +200%',
  ])
  expect(await texts('.frame.faster')).toEqual(['print -20%', 'legacy removed'])
  await page.getByRole('radio', { name: 'Before' }).check()
  expect((await texts('.frame')).join()).toMatch(/^(?!.*cache).*legacy/)
  await page.getByRole('radio', { name: 'After' }).check()
  expect((await texts('.frame')).join()).toMatch(/^(?!.*legacy).*cache/)
  await page.getByRole('radio', { name: 'Share' }).check()
  expect(await texts('.frame')).toContain('parseRow +150%')
  await page.getByLabel('Runtime callers').check()
  expect((await texts('.frame')).slice(0, 3)).toEqual(['all', 'load', 'main'])
})

test('the flame graph zooms, searches and inverts', async (context) => {
  const { page, texts } = await open(context, await slower())
  await page.getByRole('treeitem', { name: /^parse:/ }).click()
  expect(await texts('.frame:not(.above)')).toEqual(['parse +200%', 'parseRow +200%'])
  await page.getByRole('button', { name: 'Reset zoom' }).click()
  await page.getByLabel('Search the flame graph').fill('PARSE')
  expect(await texts('.frame.match')).toEqual(['parse +200%', 'parseRow +200%'])
  expect(await texts('#matched')).toEqual(['20% → 50% matched'])
  await page.getByLabel('Inverted').check()
  expect(await texts('.frame[aria-level="2"]')).toEqual([
    'print -20%',
    'parseRow +200%',
    'legacy removed',
    'cache new',
  ])
  expect(await texts('.frame[aria-level="3"]')).toContain('parse +200%')
})

test('the table sorts, filters and switches its computation', async (context) => {
  const { page, texts } = await open(context, await slower())
  const results = () => texts('#functions td:last-child')
  expect(await texts(NAMES)).toEqual(['parseRow', 'legacy', 'cache', 'print'])
  expect(await results()).toEqual(['+30.00%', 'removed', '+16.67%', '-16.67%'])
  await page.getByRole('radio', { name: 'Ratio' }).check()
  expect(await results()).toEqual(['3.00×', 'removed', 'new', '0.80×'])
  await page.getByRole('radio', { name: 'Wdiff' }).check()
  await page.getByLabel('Weight of before').fill('2')
  expect(await results()).toEqual(['+20.0 ms', 'removed', 'new', '-60.0 ms'])
  await page.getByRole('button', { name: 'Before' }).click()
  expect(await texts(NAMES)).toEqual(['print', 'legacy', 'parseRow', 'cache'])
  await page.keyboard.press('Enter')
  expect(await texts(NAMES)).toEqual(['cache', 'parseRow', 'legacy', 'print'])
  await page.getByLabel('With callees').check()
  await page.getByLabel('Filter the table').fill('parse')
  expect((await texts(NAMES)).sort()).toEqual(['parse', 'parseRow'])
})

test("the table opens on the project's functions, with internals a click away", async (context) => {
  const sideOf = (cost) =>
    profileOf({ [`${MAIN};${ROW};split@node_modules/csv/index.js`]: cost }, { operations: 1 })
  const results = [comparisonOf({ profiles: { base: sideOf(20e6), head: sideOf(50e6) } })]
  const { page, texts } = await open(context, await resultsHtml({ results }))
  expect(await texts('#functions td')).toEqual([
    expect.stringContaining('parseRow'),
    '20.0 ms',
    '50.0 ms',
    '+30.0 ms',
    '+0.00%',
  ])
  await page.getByLabel('Internals').check()
  expect(await texts(NAMES)).toEqual(['split'])
})

test('callers and callees can be followed', async (context) => {
  const { page, texts } = await open(context, await slower())
  await page.locator('.callers button').click()
  expect(await texts('#neighbours h3')).toEqual(['parse'])
  expect(await texts('.callers td')).toEqual(['main', '60.0 ms', '+200%'])
  expect(await texts('.callees button')).toEqual(['parseRow'])
})

test('the keyboard alone gets from a suspect through the flame graph', async (context) => {
  const { page, texts } = await open(context, await slower())
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key)
    return (await texts(':focus'))[0]
  }
  expect(await press('Tab', 'Tab')).toBe('Show in the flame graph')
  await press('Enter')
  await page.locator('.frame:focus').waitFor()
  expect(await press()).toBe('parseRow +200%')
  expect(await press('Escape', 'ArrowUp', 'ArrowRight')).toBe('legacy removed')
  expect(await press('ArrowLeft', 'ArrowUp', 'ArrowDown', 'Enter')).toBe('print -20%')
  expect(await texts('#neighbours h3')).toEqual(['print'])
  await press('/', 'x')
  expect(await texts('#matched')).toEqual(['No match'])
})

test('a benchmark that is slower, or has stacks, has its own details', async (context) => {
  const other = { base: profileOf({ walk: 1 }), head: profileOf({ walk: 1 }) }
  const results = [
    comparisonOf({ profiles }),
    comparisonOf({ ...SAME, name: 'walk', profiles: other }),
    comparisonOf({ name: 'bare' }),
    comparisonOf({ ...SAME, name: 'quiet' }),
  ]
  const { page, texts, settled } = await open(context, await resultsHtml({ results }))
  expect(await texts('#view option')).toEqual(['parse (slower)', 'bare (slower)', 'walk (no change)'])
  expect(await texts('.who bdi')).toEqual(['quiet'])
  await page.locator('#view').selectOption('2')
  await settled()
  expect(await texts('.frame')).toEqual(['all', 'walk'])
  await page.getByRole('button', { name: 'bare' }).click()
  await settled()
  expect(await page.locator('#explorer').isVisible()).toBe(false)
  expect(await page.locator('[data-view]:visible').textContent()).toContain('carry no stacks')
})

test('hostile names stay text, and the page fits a phone in the dark', async (context) => {
  const names = [...HOSTILE, 'x'.repeat(3000)]
  const profile = profileOf(Object.fromEntries(names.map((name) => [`main;${name}`, 1])))
  const results = names.map((name) => {
    const suspects = [
      { ...comparisonOf().suspects[0], symbol: name, file: name, via: name, path: names, source: names },
    ]
    const warnings = [{ code: 'x', message: name }]
    return comparisonOf({
      name,
      suspects,
      warnings,
      base: { label: names.join(''), cost: 1 },
      profiles: { base: profile, head: profile },
    })
  })
  const history = { entries: [entryOf(results, 'a'.repeat(40), new Date(0))], warnings: [] }
  // With the content policy off, escaping alone has to hold.
  const phone = { viewport: { width: 360, height: 740 }, colorScheme: 'dark', bypassCSP: true } as const
  const { page, texts } = await open(context, await resultsHtml({ results }, { history }), phone)
  for (const button of await page.locator(NAMES).all()) await button.click()
  expect(await texts(NAMES)).toEqual(expect.arrayContaining(HOSTILE.slice(0, 5)))
  expect(await texts('.suspect h3')).toEqual(names.map(printable))
  expect(await page.title()).toBe('9 of 9 benchmarks are slower · hotdiff')
  expect(await page.locator('img, [onload], [onerror], a').count()).toBe(0)
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(18, 20, 23)')
})

test('one profile gets the page without the diff, however deep its stacks', async (context) => {
  const profile = profileOf({ [`main;${'down;'.repeat(100_000)}leaf`]: 3, 'main;print': 1 })
  const { page, texts } = await open(context, await reportHtml(report(profile), profile, 'deep.data'))
  expect(await texts('h1')).toEqual(['leaf takes 75.00%'])
  expect(await page.getByRole('radio').count()).toBe(0)
  expect(await texts('.frame[aria-level="2"]')).toEqual(['leaf', 'print'])
  await page.getByLabel('Inverted').uncheck()
  expect((await texts('.frame')).at(-1)).toBe('down ▾')
  expect(await texts('#functions tbody tr:first-child td')).toEqual([
    'leafapp.js',
    '3 ns',
    '75.00%',
    '3 ns',
    '75.00%',
  ])
})

test('a diff opens with the computation that was asked for', async (context) => {
  const sides = [profileOf({ grow: 200 }), profileOf({ grow: 1000 })]
  const { texts } = await open(
    context,
    await diffHtml(diff(sides[0], sides[1], { compute: 'wdiff:2,3' }), sides, ['a', 'b']),
  )
  expect(await texts('#functions td:last-child')).toEqual(['+2.60 µs'])
})

test('the history chart climbs with slow drift', async (context) => {
  const entries = Array.from({ length: 12 }, (_, at) => {
    const result = comparisonOf({
      ...SAME,
      ratio: 1.01,
      interval: [0.998, 1.022],
      base: { label: '', cost: 1, commit: `c${at}` },
    })
    return entryOf([result], `c${at + 1}`, new Date(at * 1000))
  })
  const { page, texts } = await open(context, await historyHtml(trendsOf({ entries, warnings: [] })))
  expect((await texts('.trend'))[0]).toMatch(/drifted 12.7% slower over 12 commits/)
  const heights = await page
    .locator('circle')
    .evaluateAll((dots) => dots.map((dot) => dot.getBoundingClientRect().y))
  expect(new Set(heights).size).toBe(12)
  expect(heights).toEqual(heights.toSorted((a, b) => b - a))
})

test("JUnit is XML that a browser's parser accepts, whatever the names", async (context) => {
  const results = [
    comparisonOf({ name: HOSTILE.join('') }),
    comparisonOf(SAME),
    comparisonOf({ ...SAME, verdict: 'inconclusive' }),
  ]
  const { page } = await open(context, '<!doctype html>')
  const outline = (xml: string) =>
    page.evaluate(
      (text) =>
        [...new DOMParser().parseFromString(text, 'text/xml').querySelectorAll('*')]
          .map((node) => node.tagName + (node.getAttribute('failures') ?? ''))
          .join(' '),
      xml,
    )
  expect(await outline(resultsJunit({ results }))).toBe(
    'testsuites1 testsuite1 testcase failure testcase system-out testcase skipped system-out',
  )
  expect(await outline(resultsJunit({ results }, { strict: true }))).toBe(
    'testsuites2 testsuite2 testcase failure testcase system-out testcase failure',
  )
})
