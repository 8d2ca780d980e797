// Edits to values that top-level code makes. No function that runs is changed.
import { isTyped } from '../styles.mjs'

export const constants = {
  sameFile: `const ROUNDS = «100¦900»
export function run() { return spin(ROUNDS) }`,
  imported: {
    modules: { limits: 'export const ROUNDS = «100¦900»' },
    main: `import { ROUNDS } from './limits.js'
export function run() { return spin(ROUNDS) }`,
  },
  derived: {
    modules: {
      unit: 'export const UNIT = «10¦90»',
      limits: `import { UNIT } from './unit.js'\nexport const ROUNDS = UNIT * 10`,
    },
    main: `import * as limits from './limits.js'
export function run() { return spin(limits.ROUNDS) }`,
  },
  objectField: `const settings = { name: 'a', retry: { rounds: «100¦900» } }
export function run() { return spin(settings.retry.rounds) }`,
  laterAssignment: `const settings = { rounds: 100 }
«¦settings.rounds = 900»
export function run() { return spin(settings.rounds) }`,
  regex: `const WORD = /[a-z]«+¦»/g
export function run() { return spin('ten green bottles'.match(WORD).length * 50) }`,
  regexFlag: `const VOWEL = /[aeiou]/«¦g»
export function run() { return spin('ten green bottles'.match(VOWEL).length * 50) }`,
  staticField: `class Pool { static capacity = «100¦900» }
export function run() { return spin(Pool.capacity) }`,
  staticBlock: `let slots
class Ring { static { slots = «100¦900» } }
export function run() { return spin(slots) }`,
  superclass: `class Light { weigh() { return spin(100) } }
class Heavy { weigh() { return spin(900) } }
class Load extends «Light¦Heavy» {}
export const known = [Light, Heavy]
export function run() { return new Load().weigh() }`,
  sideEffectImport: {
    modules: { patch: 'globalThis.patchedRounds = 900' },
    main: `«¦import './patch.js'»
export function run() { return spin(globalThis.patchedRounds ?? 100) }`,
  },
  importOrder: {
    modules: { low: 'globalThis.orderedRounds = 100', high: 'globalThis.orderedRounds = 900' },
    main: `import './«high¦low».js'
import './«low¦high».js'
export function run() { return spin(globalThis.orderedRounds) }`,
  },
  enumMember: {
    fits: isTyped,
    main: `enum Effort { Usual = «100¦900» }
export function run() { return spin(Effort.Usual) }`,
  },
  enumOrder: {
    fits: isTyped,
    modules: { level: 'export const enum Level { «Chosen, Other¦Other, Chosen» }' },
    main: `import { Level } from './level.js'
export function run() { return spin(100 + 800 * Level.Chosen) }`,
  },
  namespace: {
    fits: isTyped,
    main: `namespace Limits { export const rounds: number = «100¦900» }
export function run() { return spin(Limits.rounds) }`,
  },
}
