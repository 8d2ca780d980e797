// Times the tests of one file, through the events that jest-circus sends its environment.
import type { Side } from '../../../model/protocol.js'
import type { TestFile } from './test-file.js'
import { NO_TIMEOUT, extendedTimeout, settle, type Body, type TestTurn } from './turn.js'

export interface Environment {
  global: Record<symbol, unknown>
  handleTestEvent?(event: Event, state: State): unknown
}

interface Event {
  name: string
  test?: Test
  hook?: Hook
  error?: unknown
}

interface State {
  testTimeout: number
}

interface Block {
  name: string
  parent?: Block
  hooks: Hook[]
}

interface Hook {
  type: string
  fn: Body
  timeout?: number
}

interface Test {
  name: string
  parent: Block
  fn?: Body
  mode?: string
  timeout?: number
  concurrent?: boolean
  failing?: boolean
  invocations: number
  errors: unknown[]
}

/** The state that `expect` keeps during a test. */
interface Expecting {
  assertionCalls: number
  suppressedErrors: unknown[]
  snapshotState?: { _counters: Map<string, number>; _inlineSnapshots: unknown[] }
}

export function circusHandler(
  file: TestFile,
  { global }: Environment,
  side: Side,
): (event: Event, state: State) => void {
  const turns = new Map<Test, { turn: TestTurn; body: Body; timeout?: number }>()
  const identities = new Map<Test, ReturnType<TestFile['identify']>>()
  const expecting = (): Expecting =>
    (global[Symbol.for('$$jest-matchers-object')] as { state: Expecting }).state
  const patient = new WeakSet<Hook>()

  function start(test: Test, { testTimeout }: State): void {
    const titles = [...blocksOf(test).slice(1), test].map(({ name }) => name)
    if (!identities.has(test)) identities.set(test, file.identify(titles, titles.join(' ')))
    if (!test.fn || test.failing || isGenerator(test.fn) || test.mode === 'skip' || test.mode === 'todo')
      return
    const turn = file.open(identities.get(test)!, test.concurrent)
    if (!turn) return void (test.mode = 'skip')
    turns.set(test, { turn, body: test.fn, timeout: test.timeout })
    const takesDone = test.fn.length > 0
    const body = turn.timed(test.fn, takesDone ? 0 : undefined)
    const timeout = extendedTimeout(test.timeout || testTimeout, side) || NO_TIMEOUT
    if (!turn.repeats) return void Object.assign(test, { fn: body, timeout })
    test.timeout = NO_TIMEOUT
    test.fn = function () {
      const rewind = rewinding(expecting)
      const between = async (): Promise<void> => {
        const [error] = [...test.errors, ...expecting().suppressedErrors].flat()
        if (error) throw error
        await runHooks(blocksOf(test).toReversed(), 'afterEach', this)
        rewind()
        await runHooks(blocksOf(test), 'beforeEach', this)
      }
      return turn.repeat(() => settle(body, this, [], takesDone), between, timeout)
    }
  }

  function end(test: Test): void {
    const { turn, body, timeout } = turns.get(test)!
    turns.delete(test)
    Object.assign(test, { fn: body, timeout })
    const retries = Number(global[Symbol.for('RETRY_TIMES')] ?? 0)
    if (test.errors.length === 0) turn.pass()
    else if (test.invocations > retries) turn.fail(test.errors.flat().find(Boolean))
  }

  return ({ name, test, hook, error }, state) => {
    if (name === 'test_start') start(test!, state)
    else if (name === 'test_done' && turns.has(test!)) end(test!)
    else if (name === 'hook_failure' && hook!.type === 'afterAll') file.fail(error)
    else if (name === 'hook_start' && !patient.has(hook!)) {
      patient.add(hook!)
      hook!.timeout = extendedTimeout(hook!.timeout || state.testTimeout, side)
    }
  }
}

/** The enclosing blocks, starting with the root block of the file. */
function blocksOf({ parent }: Test | Block): Block[] {
  return parent ? [...blocksOf(parent), parent] : []
}

function isGenerator(fn: Body): boolean {
  return fn.constructor?.name === 'GeneratorFunction'
}

async function runHooks(blocks: Block[], type: string, context: unknown): Promise<void> {
  for (const hook of blocks.flatMap(({ hooks }) => hooks))
    if (hook.type === type) await settle(hook.fn, context, [], hook.fn.length > 0)
}

/**
 * Returns a function that resets `expect` to its present state, so that a repeated test is checked against the same
 * snapshots.
 */
function rewinding(expecting: () => Expecting): () => void {
  const { snapshotState: snapshots } = expecting()
  const [counters, inline] = [[...(snapshots?.['_counters'] ?? [])], snapshots?.['_inlineSnapshots'].length]
  return () => {
    expecting().assertionCalls = 0
    if (!snapshots) return
    snapshots['_counters'].clear()
    for (const [name, count] of counters) snapshots['_counters'].set(name, count)
    snapshots['_inlineSnapshots'].length = inline!
  }
}
