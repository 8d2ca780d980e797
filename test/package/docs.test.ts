import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { Ajv } from 'ajv'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { COMMANDS } from '../../src/cli/command-table.js'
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

const blocksOf = (fence: string) =>
  pages.flatMap((page) =>
    [...read(page).matchAll(new RegExp(`^ *\`\`\`${fence}\\n(.*?)^ *\`\`\``, 'gms'))].map(([, code]) => ({
      page,
      code,
    })),
  )

const FLAG = /(?<=\s)--?[a-zA-Z][\w-]*/g

// Some examples cannot run in a test, such as those that wait for a save or name a process.
test('every command line in the manual uses a command and flags that exist', async () => {
  const flagsOf = (command) => {
    // `dump` reads its own flags, so they are only in its help.
    let help = ''
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp()
    return [
      ...help.match(FLAG)!,
      ...command.options.flatMap(({ long, short }) => [long, short]),
      ...command.commands.flatMap(flagsOf),
    ]
  }
  const flags = new Map()
  for (const { name, load } of COMMANDS) flags.set(name, flagsOf((await load()).command))
  const lines = blocksOf('sh.*?').flatMap(({ page, code }) =>
    [...code.replace(/\\\n/g, ' ').matchAll(/(?:^ *|npx )hotdiff ([a-z]+)(.*?)(?: -- | [#|&>]|$)/gm)].map(
      ([, name, rest]) => ({
        page,
        name,
        used: rest.replace(/'.*?'|".*?"/g, '').match(FLAG) ?? [],
      }),
    ),
  )
  expect(lines.length).toBeGreaterThan(30)
  for (const { page, name, used } of lines)
    expect(flags.get(name), `hotdiff ${name} in ${page}`).toEqual(expect.arrayContaining(used))
})

test('every config in the manual fits the schema', () => {
  const ajv = new Ajv({ strict: false })
  const fits = ajv.compile(JSON.parse(read('schemas/config.schema.json')))
  const configs = blocksOf('json config')
  expect(configs).not.toEqual([])
  for (const { page, code } of configs)
    expect(fits(JSON.parse(code)), `${page}: ${ajv.errorsText(fits.errors)}`).toBe(true)
})

test('every workflow in the manual gives the Action only inputs that it has', () => {
  const { inputs } = parse(read('action.yml'))
  const given: string[] = []
  for (const { code } of blocksOf('yaml'))
    JSON.stringify(parse(code), (_, step) => {
      if (/hotdiff/.test(step?.uses)) given.push(...Object.keys(step.with ?? {}))
      return step
    })
  expect(given).not.toEqual([])
  expect(Object.keys(inputs)).toEqual(expect.arrayContaining(given))
})

test('every path that the page on development names exists', () => {
  const named = [
    ...read('docs/development.md').matchAll(/`((?:src|test|reporters|native|scripts|fixtures)\/[\w./-]*)`/g),
  ]
  expect(named.length).toBeGreaterThan(20)
  expect(named.map(([, path]) => path).filter((path) => !existsSync(join(root, path)))).toEqual([])
})
