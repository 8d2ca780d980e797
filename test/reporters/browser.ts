import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { chromium, type Browser, type BrowserContextOptions } from 'playwright-core'
import { afterAll, expect, onTestFinished, type TestContext } from 'vitest'
import { needProgram } from '../support/needs.js'
import { folder } from '../support/run.js'

let browser: Browser | undefined
afterAll(() => browser?.close())

/** Opens the page from a file. The test fails if the page logs an error or asks for anything else. */
export async function open(context: TestContext, html: string, options: BrowserContextOptions = {}) {
  browser ??= await chromium.launch({ executablePath: needProgram(context, 'chromium') })
  const url = pathToFileURL(join(folder({ 'report.html': html }), 'report.html')).href
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, offline: true, ...options })
  const faults: string[] = []
  page.on('request', (request) => request.url() !== url && faults.push(request.url()))
  page.on('pageerror', (error) => faults.push(String(error)))
  page.on('console', (message) => faults.push(message.text()))
  onTestFinished(async () => {
    await page.close()
    expect(faults).toEqual([])
  })
  await page.goto(url)
  const settled = () => page.locator('#details[aria-busy="false"]').waitFor()
  if (html.includes('id="details"')) await settled()
  return { page, settled, texts: (selector: string) => page.locator(selector).allTextContents() }
}
