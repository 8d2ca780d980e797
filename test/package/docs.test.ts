import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { matchers } from '../../src/runners/assert/index.js'
import { filesUnder, pages, read } from '../support/pages.js'
import { root } from '../support/run.js'

const prose = (page: string) => read(page).replace(/^```.*?^```/gms, '')
const anchorsOf = (page: string) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test('links lead to a file and a heading, and the README lists every page', () => {
  for (const page of pages) {
    for (const [, file, anchor] of prose(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)/g)) {
      const target = file ? posix.join(posix.dirname(page), file) : page
      expect(existsSync(join(root, target)), `${file} in ${page}`).toBe(true)
      if (anchor) expect(anchorsOf(target), `${file} in ${page}`).toContain(anchor)
    }
  }
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([])
})

test('troubleshooting has an entry for every warning code, and for no other', () => {
  const source = ['src', 'reporters']
    .flatMap((top) => filesUnder(top, /\.c?ts$/))
    .map(read)
    .join('\n')
  const firstColumn = (page: string) =>
    [...read(page).matchAll(/^\| (`[^|]*)\|/gm)].flatMap(([, cell]) =>
      [...cell.matchAll(/`([a-z-]+)`/g)].map(([, code]) => code),
    )
  const made = /(?:\bcode: |\b(?:warn|notJudged)\(\s*(?:[\w.]+,\s*)?)'([a-z-]+)'/g
  const causes = firstColumn('docs/how/causes.md')
  // These three are put in from a variable.
  const codes = new Set([
    'benchmarks-added',
    'benchmarks-removed',
    'no-disassembly',
    ...[...source.matchAll(made)].map(([, code]) => code),
  ])
  expect(firstColumn('docs/guides/troubleshooting.md').sort()).toEqual(
    [...codes].filter((code) => !causes.includes(code)).sort(),
  )
})

test('every matcher is in the list', () => {
  const page = read('docs/reference/matchers.md')
  expect(Object.keys(matchers).filter((name) => !page.includes(`| \`${name}(`))).toEqual([])
})
