// The rules for skipping a benchmark, on traces that are written out. mutations.slow.test.ts tries them on real runs.
import { expect, test } from 'vitest'
import { onBoth } from '../../src/model/pair.js'
import type { Declared } from '../../src/model/protocol.js'
import type { Range, Stretch, Trace } from '../../src/model/trace.js'
import { outlineOf } from '../../src/plan/code/outline.js'
import { isInert } from '../../src/plan/inert.js'
import { Reach } from '../../src/plan/reach.js'

const SOURCE = `let table
function setUp() { table = build(1) }
function earlier() { return work(2) }
function rare() { return work(3) }
function unused() { return work(4) }
function run(isRare) { if (isRare) { rare() } return table.length + work(5) }`
const UNTAKEN = '{ rare() }'

/** One script, which runs `setUp` and then has a turn for each of two benchmarks: `earlier` and `run`. */
function traceOf(text: string, blind: string[]): Trace {
  const hash = text
  const { units } = outlineOf(text, { isModule: true })!
  const untaken: Range[] = [[text.indexOf(UNTAKEN), text.indexOf(UNTAKEN) + UNTAKEN.length]]
  const running = (name: string, more: Partial<Stretch>): Stretch => {
    const { start, end } = units.find((unit) => unit.name === name)!.node
    const ran = new Map([[hash, { functions: [[start, end] as Range], untaken }]])
    const quiet = { ranAll: false, ranPackages: false, mayLeaveAnything: false }
    return { ran, loaded: [], facts: [], blind: [], ...quiet, ...more }
  }
  const stretches = [
    running('setUp', { loaded: [{ name: 'lib.js', hash, isModule: true }] }),
    running('earlier', { turn: 'earlier' }),
    running('run', { turn: 'run', blind }),
  ]
  return {
    tree: '/tree',
    command: 'node lib.js',
    threads: [{ id: '1', program: 'lib.js', hasChannel: false, variables: {}, children: [], stretches }],
    texts: new Map([[hash, text]]),
  }
}

/** Why the benchmark `run` is reached, or undefined if it would be skipped. */
function reasonFor({ base = SOURCE, head = SOURCE, files = ['lib.js'], blind = [] as string[] }) {
  const declared = onBoth(() => ['earlier', 'run'].map((turn) => ({ turn }) as Declared))
  const reach = new Reach({ base: traceOf(base, blind), head: traceOf(head, blind) }, declared, files)
  return [0, 1].map((at) => reach.ofBenchmark(onBoth((side) => declared[side][at]))).at(-1)
}

test.for([
  ['its own function', 'work(5)', 'reaches run'],
  ['its set-up', 'build(1)', 'is set up by setUp'],
  ['a function in a branch that it did not take', 'work(3)', 'may call rare'],
  ['a function that nothing calls', 'work(4)', undefined],
  ['an earlier benchmark that leaves no data', 'work(2)', undefined],
] as const)('the reason for an edit of %s', ([, call, reason]) => {
  expect(reasonFor({ head: SOURCE.replace(call, 'work(100)') })).toBe(reason)
})

test('an edit of an earlier benchmark reaches one that reads its data', () => {
  const base = SOURCE.replace('return work(2)', 'table = work(2)')
  expect(reasonFor({ base, head: base.replace('work(2)', 'work(100)') })).toBe(
    'may get data from an earlier benchmark that reaches earlier',
  )
})

// Under --no-install both sides have the same packages, so only the manifest shows that they were meant to differ.
test('a change of package.json alone reaches a benchmark that cannot be fully traced', () => {
  const blind = ['loads the native addon a.node']
  expect(reasonFor({ files: ['package.json'], blind })).toContain(blind[0])
  expect(reasonFor({ files: ['package.json'] })).toBeUndefined()
  expect(reasonFor({ files: [], blind })).toBeUndefined()
})

test('an edit of Markdown is harmless only if all that the tests read was traced', () => {
  const change = { trees: { base: '/base', head: '/head' }, home: '/home', files: ['notes.md'], baseKey: '' }
  expect(isInert(change, traceOf(SOURCE, []))).toBe(true)
  expect(isInert(change, traceOf(SOURCE, ['loads the native addon a.node']))).toBe(false)
})
