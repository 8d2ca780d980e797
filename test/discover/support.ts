// A small project with two node:test files.
import { suiteRepo } from '../support/suites.js'

export const LIB = `const spin = (rounds) => { let sum = 1; for (let at = 0; at < rounds; at++) sum = (sum * 31 + at) % 1000003; return sum }
exports.parse = function parse() { return spin(5000) }
exports.format = function format() { return spin(6000) }
exports.unused = function unused() { return 1 }
`
export const file = (body: string) =>
  `const { describe, test } = require('node:test'); const assert = require('node:assert'); const lib = require('./lib.js')\n${body}`
export const logged = (log: string) =>
  `require('node:fs').appendFileSync(${JSON.stringify(log)}, process.pid + '\\n')`
export const project = (a: string, b = "test('formats', () => void lib.format())") =>
  suiteRepo('node --test', { 'lib.js': LIB, 'README.md': 'Old', 'a.test.js': file(a), 'b.test.js': file(b) })
