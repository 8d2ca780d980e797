import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { printable } from '../../src/io/printable.js'
import { packageRoot, packageVersion } from '../../src/package.js'

const TEMPLATES = join(packageRoot, 'reporters/templates')

/** Fills templates/page.hbs. Every .hbs file there is a partial, and every .css file part of the style. */
export async function renderPage(view: object): Promise<string> {
  const handlebars = (await import('handlebars')).default.create()
  const files = readdirSync(TEMPLATES).sort()
  const read = (file: string): string => readFileSync(join(TEMPLATES, file), 'utf8')
  for (const file of files.filter((name) => name.endsWith('.hbs'))) {
    handlebars.registerPartial(file.slice(0, -4), read(file))
  }
  // Browsers hash the script with its line endings normalised.
  const script = readFileSync(join(packageRoot, 'dist/reporters/page.js'), 'utf8').replaceAll('\r', '')
  return handlebars.compile(read('page.hbs'), { preventIndent: true })({
    // Handlebars escapes markup, but not control characters or Unicode's text direction overrides.
    ...JSON.parse(JSON.stringify(view, (_, value) => (typeof value === 'string' ? printable(value) : value))),
    style: files
      .filter((name) => name.endsWith('.css'))
      .map(read)
      .join('\n'),
    script,
    scriptHash: createHash('sha256').update(script).digest('base64'),
    version: packageVersion(),
  })
}
