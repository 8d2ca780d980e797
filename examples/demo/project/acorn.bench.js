// An ordinary tinybench suite, which knows nothing of hotdiff. The demo puts acorn.mjs and input.js beside it.
import { readFileSync } from 'node:fs'
import Papa from 'papaparse'
import { Bench } from 'tinybench'
import { parse, tokenizer } from './acorn.mjs'

const source = readFileSync('input.js', 'utf8')
const start = source.slice(0, source.indexOf('\nvar Parser ='))
const options = { ecmaVersion: 'latest', sourceType: 'module' }
const table = '1042,"Fish, chips",7.50\n'.repeat(1000)

const bench = new Bench()
bench.add('split CSV', () => Papa.parse(table))
bench.add('tokenize', () => [...tokenizer(start, options)])
bench.add('parse', () => parse(source, options))
await bench.run()
console.table(bench.table())
