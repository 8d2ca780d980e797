// Benchmarks of published packages. Each is the lines that set it up, and the expression that is timed.

export const PACKAGES = {
  acorn: '8.19.2',
  ajv: '8.20.0',
  benchmark: '2.1.4',
  cookie: '1.1.1',
  dayjs: '1.11.23',
  'decimal.js': '10.6.0',
  diff: '7.0.0',
  'fast-uri': '3.1.9',
  'find-my-way': '9.10.2',
  handlebars: '4.7.10',
  immutable: '5.2.1',
  'js-yaml': '4.3.3',
  json5: '2.2.3',
  lodash: '4.18.1',
  luxon: '3.7.2',
  'markdown-it': '14.3.4',
  marked: '12.0.2',
  mitata: '1.0.34',
  mustache: '4.2.0',
  papaparse: '5.7.2',
  'path-to-regexp': '8.4.2',
  picomatch: '4.0.7',
  qs: '6.17.2',
  semver: '7.8.6',
  tinybench: '6.2.6',
  validator: '13.15.35',
  zod: '3.25.76',
}

/** Inputs that any benchmark may name. */
export const INPUTS = `
const rows = Array.from({ length: 12 }, (_, id) => ({ id, name: 'Item <' + id + '>', price: 9.5 * id, tags: ['a', 'b' + id] }))
const script = 'function total(rows) { let sum = 0; for (const { price, tags } of rows) if (tags.length > 1) sum += price * 1.2; return { sum, label: "x" + sum } }'
const prose = '# Title\\n\\nSome *text* with a [link](/a) and **more**.\\n\\n- one\\n- two\\n\\n> A quotation & an <tag>.\\n'
const address = 'https://user@example.com:8080/a/b/../c?q=1&r=two#part'`

const luxon = "const { DateTime } = require('luxon'), moment = DateTime.fromISO('2022-05-06T07:08:09Z')"

/** The rules for warm-up and the length of a reading were tuned on these. */
const tuning = {
  'luxon local': [luxon, 'DateTime.local(2019, 11, 2, 17, 30)'],
  'luxon fromISO': [luxon, "DateTime.fromISO('1999-12-31T23:59:58.125+01:00')"],
  'luxon fromFormat': [luxon, "DateTime.fromFormat('31.12.1999 23:59', 'dd.MM.yyyy HH:mm')"],
  'luxon toFormat': [luxon, "moment.toFormat('dd.MM.yyyy')"],
  'semver satisfies': ["const semver = require('semver')", "semver.satisfies('1.4.2', '^1.2.0 || >=3.0.0')"],
  'semver inc': ["const semver = require('semver')", "semver.inc('1.4.2-beta.3', 'prerelease')"],
  acorn: ["const acorn = require('acorn')", 'acorn.parse(script, { ecmaVersion: 2022 })'],
  'js-yaml': ["const yaml = require('js-yaml'), dumped = yaml.dump(rows)", 'yaml.load(dumped)'],
  marked: ["const { marked } = require('marked')", 'marked.parse(prose)'],
  lodash: ["const lodash = require('lodash')", 'lodash.cloneDeep(rows)'],
  picomatch: ["const picomatch = require('picomatch')", "picomatch('src/**/*.{js,ts}')('src/a/b.ts')"],
  'fast-uri': ["const uri = require('fast-uri')", 'uri.parse(address)'],
  handlebars: [
    "const list = require('handlebars').compile('{{#each rows}}<li>{{name}}: {{price}}</li>{{/each}}')",
    'list({ rows })',
  ],
}

/** Nothing may be tuned on these. */
const reported = {
  'find-my-way': [
    `const router = require('find-my-way')()
    for (const path of ['/', '/users', '/users/:id', '/users/:id/posts/:post', '/files/*']) router.on('GET', path, () => {})`,
    "router.find('GET', '/users/42/posts/first?page=2')",
  ],
  'path-to-regexp': [
    "const matches = require('path-to-regexp').match('/users/:id/files/*rest')",
    "matches('/users/42/files/a/b.txt')",
  ],
  cookie: [
    "const cookie = require('cookie')",
    "cookie.parse('id=a3fWa; theme=dark; cart=%5B1%2C2%5D; seen=1')",
  ],
  qs: ["const qs = require('qs')", "qs.parse('a[b]=1&a[c][]=2&a[c][]=3&text=two+words')"],
  dayjs: ["const dayjs = require('dayjs')", "dayjs('2020-02-29T10:00').add(1, 'year').format('DD/MM/YYYY')"],
  zod: [
    `const { z } = require('zod')
    const shape = z.array(z.object({ id: z.number(), name: z.string(), price: z.number(), tags: z.array(z.string()) }))`,
    'shape.parse(rows)',
  ],
  ajv: [
    `const properties = { id: { type: 'integer' }, name: { type: 'string', minLength: 2 }, tags: { type: 'array', uniqueItems: true } }
    const isValid = new (require('ajv'))().compile({ type: 'array', items: { type: 'object', properties } })`,
    'isValid(rows)',
  ],
  mustache: [
    "const mustache = require('mustache')",
    "mustache.render('{{#rows}}<li>{{name}}: {{price}}</li>{{/rows}}', { rows })",
  ],
  papaparse: [
    "const papa = require('papaparse'), table = papa.unparse(rows)",
    'papa.parse(table, { header: true })',
  ],
  'markdown-it': ["const markdown = require('markdown-it')()", 'markdown.render(prose)'],
  immutable: [
    "const tree = require('immutable').fromJS({ rows })",
    "tree.setIn(['rows', 3, 'price'], 1).getIn(['rows', 7, 'name'])",
  ],
  'decimal.js': [
    "const Decimal = require('decimal.js')",
    "new Decimal('1234.5678').times('0.21').div(7).toFixed(4)",
  ],
  validator: ["const validator = require('validator')", "validator.isEmail('first.last@mail.example.com')"],
  diff: [
    "const diff = require('diff')",
    "diff.diffWords('the quick brown fox jumps', 'the slow brown dog jumps high')",
  ],
  json5: ["const json5 = require('json5'), written = json5.stringify(rows)", 'json5.parse(written)'],
}

export const SETS = { tuning, reported }
