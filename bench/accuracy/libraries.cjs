// Real work for four real libraries, on real files. Each entry takes a copy of its library and gives one round.
const { readFileSync } = require('node:fs')
const { join } = require('node:path')

const read = (path) => readFileSync(join(__dirname, '../..', path), 'utf8')

module.exports = {
  acorn: {
    file: 'node_modules/acorn/dist/acorn.js',
    rounds: 2,
    prepare(acorn) {
      const source = read('node_modules/papaparse/papaparse.js')
      return () => acorn.parse(source, { ecmaVersion: 'latest', locations: true })
    },
  },
  'js-yaml': {
    file: 'node_modules/js-yaml/dist/js-yaml.cjs.js',
    rounds: 1,
    prepare(yaml) {
      const lock = JSON.parse(read('package-lock.json'))
      return () => yaml.load(yaml.dump(lock))
    },
  },
  marked: {
    file: 'node_modules/marked/lib/marked.umd.js',
    rounds: 1,
    prepare(marked) {
      const text = ['commander/Readme.md', 'ajv/README.md']
        .map((path) => read(`node_modules/${path}`))
        .join('\n')
      return () => marked.parse(text)
    },
  },
  handlebars: {
    file: 'node_modules/handlebars/dist/handlebars.js',
    rounds: 1,
    prepare(handlebars) {
      const row = '<li>{{#if done}}<s>{{title}}</s>{{else}}{{#each tags}}{{this}}, {{/each}}{{/if}}</li>'
      const template = `<h1>{{name}}</h1>{{#each items}}${row.repeat(30)}{{/each}}`
      const items = Array.from({ length: 40 }, (_, id) => ({
        done: id % 3 === 0,
        title: `<${id}>`,
        tags: ['a', id],
      }))
      return () => handlebars.compile(template)({ name: 'list', items })
    },
  },
}
