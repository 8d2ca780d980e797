// node:test does not export its classes. But each test is an AsyncResource that assigns its own `subtests` field, so
// a setter for that field finds the class.
import { AsyncResource } from 'node:async_hooks'
import { tracerOfThread, type Side } from '../../../model/protocol.js'
import type { Recorder } from '../../recorder.js'
import type { ThreadHooks } from '../harness.js'
import { endTests, TestFile } from './test-file.js'
import { NO_TIMEOUT, extendedTimeout, settle, type Body, type TestTurn } from './turn.js'

interface Test {
  name: string
  fn: Body
  parent: Test | null
  loc?: { file: string }
  concurrency: number
  timeout: number | null
  skipped: boolean
  isTodo: boolean
  expectFailure?: unknown
  error: { cause?: unknown; failureType?: string } | null
  plan: unknown
  expectedAssertions?: number
  mock?: { reset(): void } | null
  hooks: { after: unknown[] }
  run(...args: unknown[]): Promise<void>
  runHook(name: string, given: { ctx: Context; args: [Context] }): Promise<void>
  postRun(...args: unknown[]): void
}

interface Context {
  plan(count: number): void
}

/** Milliseconds, for a test with no timeout that may never end when it is repeated. */
const USUAL_TIMEOUT = 5000

export const nodeTest: ThreadHooks = { isStarter: startsTestFiles, isTestFile, attach: catchNodeTests }

/** Whether this is `node --test` itself, which only starts a process for each file. */
function startsTestFiles(): boolean {
  const flags = process.execArgv.join(' ')
  return process.execArgv.includes('--test') && !/test-isolation[= ]none/.test(flags)
}

/** Whether `node --test` started this process for one file. */
function isTestFile(): boolean {
  return process.env.NODE_TEST_CONTEXT?.startsWith('child') === true
}

function catchNodeTests(recorder: Recorder): void {
  const key = 'subtests'
  Object.defineProperty(AsyncResource.prototype, key, {
    configurable: true,
    set(this: Test, value: unknown) {
      Object.defineProperty(this, key, { value, configurable: true, enumerable: true, writable: true })
      if (this.constructor.name !== 'Test' || typeof this.postRun !== 'function') return
      Reflect.deleteProperty(AsyncResource.prototype, key)
      adopt(Object.getPrototypeOf(this) as Test, recorder)
    },
  })
}

function adopt(prototype: Test, recorder: Recorder): void {
  const { side } = recorder
  // The plan needs no test of this file.
  if (isTestFile() && recorder.skipsFile(process.argv[1])) process.exit(0)
  if (isTestFile()) tracerOfThread()?.hosted(() => '')
  const files = new Map<string, TestFile>()
  const turns = new WeakMap<Test, TestTurn>()
  function fileOf(test?: Test): TestFile {
    const path = (process.execArgv.includes('--test') && test?.loc?.file) || process.argv[1] || ''
    if (!files.has(path)) files.set(path, new TestFile(recorder, path, `node:test ${process.versions.node}`))
    return files.get(path)!
  }

  const { run, postRun } = prototype
  prototype.run = function (...args) {
    // Hooks and suites are of other classes.
    const isPlain = Object.getPrototypeOf(this) === prototype && this.parent
    if (!isPlain || this.skipped || this.isTodo || this.expectFailure) return run.apply(this, args)
    const line = lineOf(this)
    const titles = line.map(({ name }) => name)
    const file = fileOf(this)
    const isConcurrent = line.some(({ parent }) => parent!.concurrency > 1)
    const turn = file.open(file.identify(titles, titles.join(' > ')), isConcurrent)
    if (turn) turns.set(takeOver(this, turn, side), turn)
    else Object.assign(this, { fn() {}, skipped: true, expectedAssertions: undefined })
    return run.apply(this, args)
  }
  let hasFailed = false
  prototype.postRun = function (...args) {
    const [turn, error] = [turns.get(this), this.error]
    turns.delete(this)
    if (turn && !this.skipped && !this.isTodo) {
      hasFailed ||= Boolean(error)
      if (error) turn.fail(error.cause ?? error)
      else turn.pass()
    }
    postRun.apply(this, args)
  }
  const emit = process.emit as (event: string, ...args: unknown[]) => boolean
  // node:test sets the exit code in a listener of its own.
  process.emit = function (this: unknown, event: string, ...args: unknown[]): boolean {
    if (event !== 'exit') return emit.call(this, event, ...args)
    if (Number(process.exitCode ?? args[0]) !== 0 && !hasFailed) fileOf().fail('It failed outside its tests.')
    endTests(recorder)
    return emit.call(this, event, ...args)
  } as typeof process.emit
}

/** The test's suites and the test itself, outermost first. */
function lineOf(test: Test): Test[] {
  return test.parent ? [...lineOf(test.parent), test] : []
}

function takeOver(test: Test, turn: TestTurn, side: Side): Test {
  const takesDone = test.fn.length === 2
  const body = turn.timed(test.fn, takesDone ? 1 : undefined)
  const timeout = extendedTimeout(test.timeout ?? USUAL_TIMEOUT, side) || NO_TIMEOUT
  if (!turn.repeats) return Object.assign(test, { fn: body, timeout: test.timeout && timeout })
  for (const each of lineOf(test)) each.timeout = null
  async function between(ctx: Context): Promise<void> {
    if (test.error) throw test.error.cause ?? test.error
    const given = { ctx, args: [ctx] as [Context] }
    await test.parent!.runHook('afterEach', given)
    await test.runHook('after', given)
    test.hooks.after.length = 0
    test.mock?.reset()
    test.plan = null
    if (test.expectedAssertions) ctx.plan(test.expectedAssertions)
    await test.parent!.runHook('beforeEach', given)
  }
  test.fn = ((ctx: Context) =>
    turn.repeat(
      () => settle(body, ctx, [ctx], takesDone),
      () => between(ctx),
      timeout,
    )) as Body
  return test
}
