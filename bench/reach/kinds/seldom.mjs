// Edits to code that runs in every millionth call, which a short look at the case never sees.
import { repeats } from '../harnesses.mjs'

const PERIOD = 1_000_000
const HEAVY = 'spin(«1000¦60_000_000»)'
const FLUSH = `function flush() { return ${HEAVY} }`

const sometimes = (top, call, more) => ({
  fits: repeats,
  calls: PERIOD,
  main: `${top}
let count = 0
export function run() { return spin(200) + (++count % ${PERIOD} === 0 ? ${call} : 0) }`,
  ...more,
})
const elsewhere = { modules: { log: `export ${FLUSH}` } }

export const seldom = {
  branch: sometimes('', HEAVY),
  byName: sometimes(FLUSH, 'flush()'),
  twoAway: sometimes(`${FLUSH}\nfunction rotate() { return flush() }\nconst tidy = () => rotate()`, 'tidy()'),
  alias: sometimes(`${FLUSH}\nconst drain = flush`, 'drain()'),
  bound: sometimes(`${FLUSH}\nconst drain = flush.bind(null)`, 'drain()'),
  renamedImport: sometimes(`import { flush as drain } from './log.js'`, 'drain()', elsewhere),
  namespace: sometimes(
    `import * as log from './log.js'\nconst key = 'FLUSH'.toLowerCase()`,
    'log[key]()',
    elsewhere,
  ),
  table: sometimes(`const actions = [() => 0, () => ${HEAVY}]`, 'actions[count & 1 ^ 1]()'),
  registry: sometimes(
    `${FLUSH}\nconst jobs = new Map()\nfunction register(key, job) { jobs.set(key, job) }\nregister('full', flush)`,
    `jobs.get('full')()`,
  ),
  storedCallback: sometimes(
    `class Queue { constructor(onFull) { this.overflow = onFull } }\nconst queue = new Queue(() => ${HEAVY})`,
    'queue.overflow()',
  ),
  listener: sometimes(
    `import { EventEmitter } from 'node:events'
const events = new EventEmitter()
let done = 0
events.on('full', () => { done = ${HEAVY} })`,
    `(events.emit('full'), done)`,
  ),
  method: sometimes(`class Log { flush() { return ${HEAVY} } }\nconst log = new Log()`, 'log.flush()'),
  computedMethod: sometimes(
    `class Log { onFull() { return ${HEAVY} } }\nconst log = new Log()\nconst state = ['Full']`,
    `log['on' + state[0]]()`,
  ),
  constructed: sometimes(`class Page { constructor() { this.filled = ${HEAVY} } }`, 'new Page().filled'),
  coerced: sometimes(`class Total { valueOf() { return ${HEAVY} } }\nconst total = new Total()`, '+total'),
  iterated: sometimes(
    `class Rows { *[Symbol.iterator]() { yield ${HEAVY} } }\nconst rows = new Rows()`,
    '[...rows][0]',
  ),
  dataFile: sometimes(
    `import { readFileSync } from 'node:fs'`,
    `spin(Number(readFileSync('DATA/rounds.txt')))`,
    {
      files: { 'DATA/rounds.txt': '«1000¦60000000»' },
    },
  ),
  lateRequire: sometimes(
    `import { createRequire } from 'node:module'\nconst load = createRequire(process.cwd() + '/')`,
    `spin(load('./DATA/limits.cjs').rounds)`,
    { files: { 'DATA/limits.cjs': 'exports.rounds = «1000¦60_000_000»' } },
  ),
}
