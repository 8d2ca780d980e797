import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core'
import { afterAll, expect, onTestFinished, type TestContext } from 'vitest'
import { needProgram } from '../support/needs.js'
import { folder } from '../support/run.js'

const DESKTOP = { viewport: { width: 1280, height: 720 }, offline: true }

let browser: Browser | undefined
/** Starting a tab takes longer than most tests do, so those with the default options share one. */
let sharedTab: Page | undefined
afterAll(() => browser?.close())

/** Opens the page from a file. The test fails if the page logs an error or requests anything else. */
export async function open(context: TestContext, html: string, options?: BrowserContextOptions) {
  browser ??= await chromium.launch({ executablePath: needProgram(context, 'chromium') })
  const url = pathToFileURL(join(folder({ 'report.html': html }), 'report.html')).href
  const page = options
    ? await browser.newPage({ ...DESKTOP, ...options })
    : (sharedTab ??= await browser.newPage(DESKTOP))
  const faults: string[] = []
  page.on('request', (request) => request.url() !== url && faults.push(request.url()))
  page.on('pageerror', (error) => faults.push(String(error)))
  page.on('console', (message) => faults.push(message.text()))
  onTestFinished(async () => {
    for (const event of ['request', 'pageerror', 'console']) page.removeAllListeners(event)
    if (page !== sharedTab) await page.close()
    expect(faults).toEqual([])
  })
  await page.goto(url)
  const settled = () => page.locator('#details[aria-busy="false"]').waitFor()
  if (html.includes('id="details"')) await settled()
  return { page, settled, texts: (selector: string) => page.locator(selector).allTextContents() }
}
