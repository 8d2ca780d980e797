// The projects of the benchmark for memory and services, before and after their change.

const WORK = `function work(turns) {
  let sum = 0
  for (let at = 0; at < turns; at++) sum = (sum * 31 + at) % 1000003
  return sum
}`

/** By name: how much work a call does, and what the change adds to it. Each leaks about 100 bytes a call. */
export const LEAKS = {
  leakInArray: [500, 'list.push({ id: id++, sum, tags: [sum, id] })'],
  leakInMap: [20_000, 'map.set(id++, { id, sum, at: id / 3, kind: "row" })'],
  leakInSlowCall: [200_000, 'slow.push({ id: id++, sum, tags: [sum, id] })'],
  leakInClosures: [5000, 'listeners.push(() => sum)'],
  leakInChain: [2000, 'last = { last, id: id++, sum, tags: [sum] }'],
}

export const HARMLESS = {
  smallLru: [500, 'small.set(id++, { sum })'],
  largeLru: [5000, 'large.set("key" + id++, { sum, tags: [sum] })'],
  sizedLru: [20_000, 'sized.set(Math.random(), "x".repeat(50 + (id++ % 50)))'],
  trimmedMap: [2000, 'trimmed.set(++trims, { sum }), trimmed.delete(trims - 1000)'],
  pool: [2000, 'ring[id++ % 256] = Buffer.alloc(4096)'],
  memo: [20_000, 'memos[Math.floor(Math.random() * 2000)] ??= { sum }'],
  weakMap: [5000, 'weak.set({}, { sum })'],
  batch: [5000, 'if (rows.push({ sum }) === 3000) rows.length = 0'],
  slowCall: [200_000, 'new Intl.NumberFormat("en").format(sum)'],
  garbage: [2000, 'JSON.stringify({ sum, id: id++ })'],
}

/** An ordinary change, which keeps nothing. */
export const PLAIN = {
  brief: [500, 'id++'],
  middling: [20_000, 'JSON.stringify({ sum })'],
  long: [200_000, 'id++'],
}

export const suiteOf = (calls) => (isChanged) => ({
  'lib.js': `const { LRUCache } = require('lru-cache')
const list = [], slow = [], listeners = [], ring = [], memos = {}, map = new Map(), trimmed = new Map()
const small = new LRUCache({ max: 500 }), large = new LRUCache({ max: 20000 })
const sized = new LRUCache({ maxSize: 200000, sizeCalculation: (text) => text.length }), weak = new WeakMap(), rows = []
let id = 0, trims = 0, last
${WORK}
${Object.entries(calls)
  .map(
    ([name, [turns, added]]) =>
      `exports.${name} = function ${name}() {\n  const sum = work(${turns})\n  ${isChanged ? added : ''}\n  return sum\n}`,
  )
  .join('\n')}
`,
  'bench.mjs': `import { Bench } from 'tinybench'
import lib from './lib.js'
const bench = new Bench({ time: 100 })
for (const name in lib) bench.add(name, lib[name])
await bench.run()
`,
})

export const ROUTES = ['report', 'orders', 'search', 'health', 'profile']

/** Stands for a database: it answers each message with itself. */
export const STORE = `const server = require('node:net').createServer({ noDelay: true }, (socket) => socket.on('error', () => {}).pipe(socket))
server.listen(0, '127.0.0.1', () => console.log(server.address().port))`

export const shop = (isChanged) => ({
  'server.js': `const express = require('express')
const routes = require('./routes.js')
const app = express()
for (const name in routes) app.get('/' + name, async (_, response) => response.json(await routes[name]()))
app.listen(process.env.PORT)
`,
  'routes.js': `const store = require('node:net').connect({ port: process.env.STORE_PORT, noDelay: true })
const query = (text) => new Promise((resolve) => store.once('data', resolve).write(text))
${WORK}
function buildReport() {
  let sum = 0
  for (let at = 0; at < ${isChanged ? 220_000 : 200_000}; at++) sum = (sum * 17 + at) % 1000003
  return sum
}
async function loadOrders() {
  await query('orders')
  ${isChanged ? "for (let id = 0; id < 10; id++) await query('customer ' + id)" : "await query('customers')"}
  return work(20000)
}
let searches = 0
function rebuildIndex() {
  const end = Date.now() + 30
  while (Date.now() < end) searches += 0
}
function search() {
  ${isChanged ? 'if (++searches % 50 === 0) rebuildIndex()' : ''}
  return work(50000)
}
module.exports = { report: buildReport, orders: loadOrders, search, health: () => 'ok', profile: () => work(50000) }
`,
})
