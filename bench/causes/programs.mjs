// Small programs, each with one regression, written as diffs. The labels are model-labelled:
//   `//!` ends each line that would be right to show first,
//   `cause` matches the code or the `via` that says why,
//   `also` lists other codes that are true of the edit. Any further code counts as wrong.
// The text before the first `==> FILE` is main.js.

const ORDERS = `
 const orders = Array.from({ length: 2000 }, (_, id) => ({
   id,
   client: 'client ' + ((id * 7919) % 600),
   amount: (id * 31) % 997,
   tags: ['a', 'b', 'c'].slice(id % 3),
 }))`

/** Work that both sides do, so that the regression is only a part of the whole. */
const REST = `
 function checksum(rounds) {
   let hash = 7
   for (let at = 0; at < rounds; at++) hash = (Math.imul(hash, 31) + at) % 1000003
   return hash
 }
 checksum(1e7)`

const program = (cause, text, also = []) => ({ cause, also, text })

export const PROGRAMS = {
  'quadratic search': program(
    /Array\.prototype\.includes/,
    `${ORDERS}
 function clientNames(list) {
-  const seen = new Set()
   const names = []
   for (const { client } of list) {
-    if (seen.has(client)) continue
-    seen.add(client)
+    if (names.includes(client)) continue //!
     names.push(client)
   }
   return names
 }
 for (let round = 0; round < 40; round++) clientNames(orders)${REST}`,
  ),
  'spread in a reduce': program(
    /object spread|allocation/,
    `${ORDERS}
 function totals(list) {
   return list.reduce((sums, order) => {
     const sum = (sums[order.client] ?? 0) + order.amount
-    sums[order.client] = sum
-    return sums
+    return { ...sums, [order.client]: sum } //!
   }, {})
 }
 for (let round = 0; round < 10; round++) totals(orders.slice(0, 250))${REST}`,
    ['megamorphic'],
  ),
  'lost cache': program(
    /more-calls/,
    `${ORDERS}
 function rateOf(client) {
   let rate = 1
   for (let year = 0; year < 300; year++) rate = Math.sqrt(rate + client.charCodeAt(year % client.length))
   return rate
 }
 const rates = new Map()
 function cachedRate(order) {
   let rate = rates.get(order.client)
   if (rate === undefined) {
     rate = rateOf(order.client) //!
-    rates.set(order.client, rate)
+    rates.set(order.id, rate)
   }
   return rate
 }
 for (let round = 0; round < 20; round++) for (const order of orders) cachedRate(order)${REST}`,
  ),
  'changed object shape': program(
    /megamorphic/,
    `
 function point(at) {
-  return { x: at, y: at + 1, kind: at % 8 }
+  return { ['is' + (at % 8)]: true, x: at, y: at + 1 }
 }
 function length(points) {
   let total = 0
   for (let at = 0; at < points.length; at++) {
     const each = points[at]
     total += each.x + each.y //!
   }
   return total
 }
 const points = Array.from({ length: 1000 }, (_, at) => point(at))
 for (let round = 0; round < 8000; round++) length(points)${REST}`,
    ['deoptimised'],
  ),
  'delete on a hot object': program(
    /delete/,
    `
 function release(session) {
   const { token } = session
-  session.token = undefined
+  delete session.token //!
   return token
 }
 function serve(id) {
   const session = { id, token: id * 2, user: 'u', hits: 0 }
   return release(session) + session.id
 }
 for (let id = 0; id < 900000; id++) serve(id)${REST}`,
    ['allocation'],
  ),
  'backtracking expression': program(
    /RegExp|regular expression/,
    `
 function isSlug(text) {
   if (text.length > 80) return false
-  return /^[a-z-]+$/.test(text)
+  return /^([a-z]+-?)+$/.test(text) //!
 }
 const titles = ['hello-world', 'aquickbrownfox!', 'notes', 'release-day-2']
 for (let round = 0; round < 600; round++) titles.filter(isSlug)${REST}`,
  ),
  'await in a loop': program(
    /waiting/,
    `
 function lookUp(id) {
   return new Promise((resolve) => setTimeout(resolve, 10, { id }))
 }
 async function loadAll(ids) {
-  return Promise.all(ids.map(lookUp))
+  const rows = []
+  for (const id of ids) {
+    rows.push(await lookUp(id)) //!
+  }
+  return rows
 }
 loadAll([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])${REST}`,
    ['more-calls'],
  ),
  'synchronous read': program(
    /fs\.readFileSync/,
    `
 const { readFileSync } = require('node:fs')
-const template = readFileSync(__dirname + '/page.txt', 'utf8')
 function render(name) {
   const title = name.toUpperCase()
+  const template = readFileSync(__dirname + '/page.txt', 'utf8') //!
   return template.replace('NAME', title)
 }
 for (let at = 0; at < 12000; at++) render('user' + at)${REST}
==> page.txt
 <h1>NAME</h1>`,
    ['allocation'],
  ),
  'heavy new import': program(
    /new-import/,
    `
 import { greet } from './greet.mjs'
 greet('you')${REST}
==> greet.mjs
+import Handlebars from 'handlebars' //!
 
 export function greet(name) {
-  return \`Hello, \${name}\`
+  return \`Hello, \${Handlebars.escapeExpression(name)}\`
 }`,
  ),
  'dependency bump': program(
    /dependency/,
    `
 const pad = require('pad-text')
 function label(id) {
   return pad(String(id), 24)
 }
 for (let id = 0; id < 300000; id++) label(id)${REST}
==> node_modules/pad-text/package.json
-{ "name": "pad-text", "version": "1.4.0" }
+{ "name": "pad-text", "version": "2.0.0" }
==> node_modules/pad-text/index.js
 module.exports = function pad(text, width) {
   const missing = width - text.length
-  return ' '.repeat(missing) + text
+  return new Array(missing).fill(' ').join('') + text //!
 }`,
    ['allocation'],
  ),
  'called three times': program(
    /more-calls/,
    `${ORDERS}
 function total(list) {
   let sum = 0
   for (const order of list) sum += order.amount * order.tags.length
   return sum
 }
 function summary(list) {
   const count = list.length
-  const sum = total(list)
-  return { count, sum, mean: sum / count, isLarge: sum > 1e6 }
+  return { count, sum: total(list), mean: total(list) / count, isLarge: total(list) > 1e6 } //!
 }
 for (let round = 0; round < 6000; round++) summary(orders)${REST}`,
  ),
  'expression built on each call': program(
    /new RegExp|regular expression/,
    `
 const WORDS = ['spam', 'scam', 'junk', 'phish']
-const PATTERN = new RegExp(WORDS.join('|'), 'i')
+const SOURCE = WORDS.join('|')
 function isUnwanted(subject) {
   const text = subject.trim()
-  return PATTERN.test(text)
+  const pattern = new RegExp(SOURCE, 'i') //!
+  return pattern.test(text)
 }
 for (let at = 0; at < 700000; at++) isUnwanted('meeting notes')${REST}`,
    ['allocation'],
  ),
  'deep copy through JSON': program(
    /JSON\.(parse|stringify)/,
    `${ORDERS}
 function discounted(order) {
-  const copy = { ...order }
+  const copy = JSON.parse(JSON.stringify(order)) //!
   copy.amount = order.amount - 1
   return copy
 }
 for (let round = 0; round < 40; round++) orders.map(discounted)${REST}`,
    ['allocation'],
  ),
  'sort on each insert': program(
    /Array\.prototype\.sort/,
    `${ORDERS}
 function ranking(list) {
   const names = []
   for (const order of list) {
     names.push(order.client)
+    names.sort() //!
   }
-  return names.sort()
+  return names
 }
 for (let round = 0; round < 2; round++) ranking(orders)${REST}`,
    ['allocation'],
  ),
  'queue shifted from the front': program(
    /Array\.prototype\.(shift|unshift)/,
    `
 function history(count) {
   const events = []
   for (let at = 0; at < count; at++) {
-    events.push({ at })
+    events.unshift({ at }) //!
   }
-  return events.reverse()
+  return events
 }
 for (let round = 0; round < 10; round++) history(6000)${REST}`,
  ),
  'formatter made on each call': program(
    /Intl\.NumberFormat/,
    `
 const shared = new Intl.NumberFormat('en-US')
 function price(cents, locale) {
   const value = cents / 100
-  const format = shared
+  const format = new Intl.NumberFormat(locale) //!
   return format.format(value)
 }
 for (let cents = 0; cents < 4000; cents++) price(cents, 'en-US')${REST}`,
    ['allocation'],
  ),
  'errors for control flow': program(
    /Error|throw/,
    `
 function toNumber(text) {
   const value = Number(text)
-  if (Number.isNaN(value)) return undefined
+  if (Number.isNaN(value)) throw new Error('not a number') //!
   return value
 }
 function sumOf(cells) {
   let sum = 0
   for (const cell of cells) {
     try {
       sum += toNumber(cell) ?? 0
     } catch {}
   }
   return sum
 }
 for (let round = 0; round < 12000; round++) sumOf(['1', 'n/a', '2', ''])${REST}`,
    ['allocation'],
  ),
  'a buffer for each call': program(
    /allocation|garbage collection/,
    `
-const counts = new Array(256).fill(0)
 function distinct(text) {
-  counts.fill(0, 96, 128)
+  const counts = new Array(2048) //!
   let found = 0
   for (let at = 0; at < text.length; at++) {
     const code = text.charCodeAt(at)
     if (!counts[code]) found++
     counts[code] = 1
   }
   return found
 }
 for (let at = 0; at < 100000; at++) distinct('abracadabra')${REST}`,
    ['deoptimised'],
  ),
  'entries in a hot loop': program(
    /Object\.entries/,
    `
 const weights = { small: 1, medium: 2, large: 4, huge: 8 }
 function weigh(size) {
   if (size === '') return 0
-  return weights[size] ?? 0
+  for (const [name, weight] of Object.entries(weights)) if (name === size) return weight //!
+  return 0
 }
 const sizes = Object.keys(weights)
 for (let at = 0; at < 700000; at++) weigh(sizes[at & 3])${REST}`,
    ['allocation'],
  ),
  'search in a callback': program(
    /Array\.prototype\.indexOf/,
    `${ORDERS}
 function clientNames(list) {
   const names = list.map((order) => order.client)
-  return [...new Set(names)]
+  return names.filter((name, at) => names.indexOf(name) === at) //!
 }
 for (let round = 0; round < 40; round++) clientNames(orders)${REST}`,
  ),
  'comparing by locale': program(
    /localeCompare/,
    `${ORDERS}
 function byClient(a, b) {
   if (a.client === b.client) return a.id - b.id
-  return a.client < b.client ? -1 : 1
+  return a.client.localeCompare(b.client, 'en', { numeric: true }) //!
 }
 orders.slice(0, 1500).sort(byClient)${REST}`,
    ['allocation'],
  ),
  'a longer delay': program(
    /waiting/,
    `
 const { setTimeout: sleep } = require('node:timers/promises')
 async function retry(attempts) {
   for (let attempt = 1; attempt <= attempts; attempt++) {
     if (attempt === attempts) return 'done'
-    await sleep(2)
+    await sleep(2 ** attempt) //!
   }
 }
 retry(6)${REST}`,
  ),
  'a debug string that is never shown': program(
    /util\.inspect/,
    `${ORDERS}
 const { inspect } = require('node:util')
 function debug(message) {
   if (process.env.DEBUG_ORDERS) console.error(message)
 }
 function settle(order) {
   const due = order.amount * 1.2
+  debug('settling ' + inspect(order)) //!
   return due
 }
 for (let round = 0; round < 4; round++) orders.forEach(settle)${REST}`,
    ['allocation'],
  ),
  'a sum that leaves the small integers': program(
    /deoptimised/,
    `
 function mix(values, step) {
   let state = 1
   for (let at = 0; at < values.length; at++) {
     state = (state * step + values[at]) % 65521 //!
   }
   return state
 }
 const values = Array.from({ length: 1000 }, (_, at) => at)
 for (let round = 0; round < 12000; round++) {
-  mix(values, 31)
+  mix(values, round < 3000 ? 31 : 31.5)
 }${REST}`,
    ['allocation'],
  ),
  'a function too large to optimise': program(
    /not-optimised/,
    `
 function score(values, mode) {
   let total = 0
   for (let at = 0; at < values.length; at++) total += values[at] * 3 //!
+  if (mode === 'audit') { ${'total += Math.abs(values[total % 7] - mode.length);'.repeat(2200)} }
   return total
 }
 const values = Array.from({ length: 1000 }, (_, at) => at)
 for (let round = 0; round < 8000; round++) score(values, 'plain')${REST}`,
  ),
}
