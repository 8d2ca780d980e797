// Edits to code that runs before the case, and leaves it a value.
import { hasCases } from '../harnesses.mjs'

const MAKE = 'function make() { return «100¦900» }'
const afterEarlier = (main) => ({ fits: hasCases, main })

export const setUps = {
  topLevelCall: `${MAKE}
const rounds = make()
export function run() { return spin(rounds) }`,
  topLevelCallback: `const sizes = Array.from({ length: 4 }, () => «100¦900»)
export function run() { return spin(sizes[3]) }`,
  constructed: `class Plan { constructor() { this.rounds = «100¦900» } }
const plan = new Plan()
export function run() { return spin(plan.rounds) }`,
  promised: `${MAKE}
const rounds = new Promise((done) => setTimeout(done)).then(make)
export async function run() { return spin(await rounds) }`,
  hook: `${MAKE}
let rounds
export function setUp() { rounds = make() }
export function run() { return spin(rounds) }`,
  firstCall: `${MAKE}
let rounds
export function run() { return spin((rounds ??= make())) }`,
  lazilyBuilt: afterEarlier(`${MAKE}
let table
function tableOf() { return (table ??= make()) }
export function earlier() { return tableOf() }
export function run() { return spin(tableOf()) }`),
  storedInMap: afterEarlier(`${MAKE}
const cache = new Map()
export function earlier() { if (!cache.has('a')) cache.set('a', make()) }
export function run() { return spin(cache.get('a')) }`),
  // From here on, the earlier case runs the edited code in every call, like an innocent neighbour.
  storedEachCall: afterEarlier(`${MAKE}
const cache = new Map()
export function earlier() { cache.set('a', make()) }
export function run() { return spin(cache.get('a')) }`),
  sharedObject: afterEarlier(`const state = { rounds: 1 }
function tune(target) { target.rounds = «100¦900» }
export function earlier() { tune(state) }
export function run() { return spin(state.rounds) }`),
  newlyShared: afterEarlier(`const state = { rounds: 100 }
function visit(target) { «¦target.rounds = 900;» return spin(10) }
export function earlier() { return visit(state) }
export function run() { return spin(state.rounds) }`),
  moduleVariable: afterEarlier(`${MAKE}
let rounds = 1
export function earlier() { rounds = make() }
export function run() { return spin(rounds) }`),
  onGlobal: afterEarlier(`export function earlier() { globalThis.leftRounds = «100¦900» }
export function run() { return spin(globalThis.leftRounds) }`),
  inFile: afterEarlier(`import { readFileSync, writeFileSync } from 'node:fs'
${MAKE}
export function earlier() { writeFileSync('rounds.made', String(make())) }
export function run() { return spin(Number(readFileSync('rounds.made'))) }`),
  dataReadEarlier: {
    files: { 'DATA/rounds.txt': '«100¦900»' },
    ...afterEarlier(`import { readFileSync } from 'node:fs'
let rounds
function roundsOf() { return (rounds ??= Number(readFileSync('DATA/rounds.txt'))) }
export function earlier() { return roundsOf() }
export function run() { return spin(roundsOf()) }`),
  },
}
