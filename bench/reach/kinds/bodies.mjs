// Edits to code that runs in every call.
import { isTyped } from '../styles.mjs'

export const bodies = {
  plain: `function step() { return spin(«100¦900») }
export function run() { return step() }`,
  method: `class Parser { read() { return spin(«100¦900») } }
const parser = new Parser()
export function run() { return parser.read() }`,
  privateMethod: `class Lexer { #scan() { return spin(«100¦900») } next() { return this.#scan() } }
export function run() { return new Lexer().next() }`,
  getter: `const box = { get size() { return spin(«100¦900») } }
export function run() { return box.size }`,
  setter: `const gauge = { done: 0, set level(n) { this.done = spin(n«¦ * 9») } }
export function run() { gauge.level = 100; return gauge.done }`,
  arrow: `const step = (n) => spin(n«¦ * 9»)
export function run() { return step(100) }`,
  defaultParameter: `function step(n = «100¦900») { return spin(n) }
export function run() { return step() }`,
  swappedParameters: `function step(«n, limit¦limit, n») { return spin(n) }
export function run() { return step(100, 900) }`,
  classField: `class Row { width = spin(«100¦900») }
export function run() { return new Row().width }`,
  addedClassField: `class Cell { height = spin(100); «¦depth = spin(800)» }
export function run() { const cell = new Cell(); return cell.height + (cell.depth ?? 0) }`,
  addedConstructor: `class Shape { constructor(n) { this.area = spin(n) } }
class Square extends Shape { «¦constructor(n) { super(n * 9) }» }
export function run() { return new Square(100).area }`,
  generator: `function* steps() { yield spin(100); «¦yield spin(800)» }
export function run() { let sum = 0; for (const n of steps()) sum += n; return sum }`,
  afterAwait: `async function step() { await null; return spin(«100¦900») }
export async function run() { return await step() }`,
  inTimer: `export async function run() { return new Promise((done) => setImmediate(() => done(spin(«100¦900»)))) }`,
  callback: `export function run() { return [50, 50].map((n) => spin(n«¦ * 9»)).reduce((a, b) => a + b) }`,
  removedOverride: `class List { find() { return spin(900) } }
class Sorted extends List { «find() { return spin(100) }¦» }
export function run() { return new Sorted().find() }`,
  addedOverride: `class Store { load() { return spin(100) } }
class Checked extends Store { «¦load() { return spin(900) }» }
export function run() { return new Checked().load() }`,
  addedToJson: `let written = 0
class Point { x = 1; «¦toJSON() { written = spin(800); return { x: this.x } }» }
export function run() { JSON.stringify(new Point()); return spin(100) + written }`,
  shadowedGlobal: `«¦function parseFloat(text) { return spin(800) + Number(text) }»
export function run() { return parseFloat('100') }`,
  shadowedInside: `function step() { return spin(100) }
export function run() { return step(); «¦function step() { return spin(900) }» }`,
  swappedNames: `function «chosen¦spare»() { return spin(100) }
function «spare¦chosen»() { return spin(900) }
export const both = [spare]
export function run() { return chosen() }`,
  swappedPlaces: `const stages = [«() => spin(100), () => spin(900)¦() => spin(900), () => spin(100)»]
export function run() { return stages[0]() }`,
  closure: `function make(n) { return () => spin(n«¦ * 9») }
const step = make(100)
export function run() { return step() }`,
  proxyTrap: `const view = new Proxy({}, { get() { return spin(«100¦900») } })
export function run() { return view.anything }`,
  // These three look like layout or a comment.
  lineBreak: `function cached() { return« ¦\n»100 }
export function run() { return spin(cached() ?? 900) }`,
  spaceInTemplate: 'export function run() { return spin(`a«¦        »b`.length * 50) }',
  commentInString: `export function run() { return spin('/* «a¦a much longer text» */'.length * 20) }`,
  // And this one like a type.
  parameterProperty: {
    fits: isTyped,
    main: `class Job { constructor(«¦public »rounds: number) {} }
export function run() { return spin((new Job(900) as any).rounds ?? 100) }`,
  },
}
