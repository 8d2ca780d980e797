// The HTML report for 100,000 distinct stacks: its size, and how long Chromium takes to draw it.
// Usage: node bench/html-size.mjs [CHROMIUM]   (after a build; the default is `chromium` on PATH)
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { chromium } from 'playwright-core'
import { diffHtml, reportHtml } from '../build/reporters/html/pages.js'
import { diff } from '../build/src/analyze/diff.js'
import { report } from '../build/src/analyze/report.js'
import { ProfileBuilder } from '../build/src/profile/builder.js'

const STACKS = 100_000
const FUNCTIONS = 10_000
const MAX_BYTES = 5e6
const OPENINGS = 3

function generator(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32
}

/** `callees` is how many functions each one may call: the more, the less that stacks share. */
function synthetic(seed, callees) {
  const random = generator(seed)
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  for (let at = 0; at < FUNCTIONS; at++) {
    const file = `src/module${at % 400}.js`
    const symbol = `handle${(Math.imul(at, 2654435761) >>> 0).toString(36)}Request`
    builder.frame({ symbol, dso: file, file, line: 1 + (at % 900), kind: 'js' })
  }
  const seen = new Set()
  while (seen.size < STACKS) {
    const frames = [0]
    for (let depth = 10 + random() * 30; depth > 1; depth--) {
      frames.push((frames.at(-1) * 7919 + 1 + Math.floor(random() ** 8 * callees) * 104_729) % FUNCTIONS)
    }
    const stack = builder.stackOf(frames)
    seen.add(stack)
    builder.sample(stack, Math.round(1e6 / (random() + 0.01)))
  }
  return builder.build()
}

/** Milliseconds from the start of navigation to the first frame painted with the graph and the table. */
async function openingTime(browser, file) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } })
  await page.goto(pathToFileURL(file).href)
  await page.locator('.frame').first().waitFor({ state: 'attached' })
  const time = await page.evaluate(
    () => new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now())))),
  )
  await page.close()
  return time
}

const small = new ProfileBuilder('cpu-clock', 'nanoseconds')
small.sample(small.stackOf([small.frame({ symbol: 'main', dso: 'app.js', kind: 'js' })]), 1)
const one = (profile) => reportHtml(report(profile), profile, 'profile')
const two = (sides) => diffHtml(diff(...sides), sides, ['before', 'after'])
const pages = {
  'one stack (the floor)': await one(small.build()),
  'profile, stacks share much': await one(synthetic(1, 3)),
  'profile, stacks share little': await one(synthetic(1, FUNCTIONS)),
  'diff, stacks share much': await two([synthetic(1, 3), synthetic(2, 3)]),
  'diff, stacks share little': await two([synthetic(1, FUNCTIONS), synthetic(2, FUNCTIONS)]),
}

const executablePath = process.argv[2] ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim()
const browser = await chromium.launch({ executablePath })
const folder = mkdtempSync(join(tmpdir(), 'hotdiff-bench-'))
try {
  let floor
  for (const [name, html] of Object.entries(pages)) {
    const file = join(folder, 'report.html')
    writeFileSync(file, html)
    const times = []
    while (times.length < OPENINGS) times.push(await openingTime(browser, file))
    const median = times.sort((a, b) => a - b)[OPENINGS >> 1]
    const bytes = Buffer.byteLength(html)
    floor ??= median
    const folded = html.includes('the rarest paths') ? ', rare paths folded' : ''
    console.log(
      `${name.padEnd(30)} ${(bytes / 1e6).toFixed(2)} MB, opens in ${median.toFixed(0)} ms (${(median / floor).toFixed(1)}x the floor)${folded}`,
    )
    if (bytes > MAX_BYTES) process.exitCode = 1
  }
} finally {
  await browser.close()
  rmSync(folder, { recursive: true })
}
