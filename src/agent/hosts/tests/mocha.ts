import type { Identity } from '../../../model/protocol.js'
import type { Library, Recorder } from '../../recorder.js'
import type { Harness } from '../harness.js'
import { removeArguments } from '../watch-mode.js'
import { endTests, TestFile } from './test-file.js'
import { afterImmediates, extendedTimeout, type Body, type TestTurn } from './turn.js'

type Callback = (error?: unknown) => void

/** A test or a hook. */
interface Runnable {
  type: string
  title: string
  fn?: Body
  async?: number | boolean
  pending: boolean
  file?: string
  parent: Suite
  ctx: { currentTest?: Runnable }
  titlePath(): string[]
  fullTitle(): string
  currentRetry(): number
  retries(): number
  retriedTest?(): Runnable | undefined
  timeout(milliseconds?: number): number
  run(done: Callback): void
}

interface Suite {
  root: boolean
  parent?: Suite
  tests: Runnable[]
  suites: Suite[]
  _bail: boolean
  _beforeEach: Runnable[]
  _afterEach: Runnable[]
}

interface Runner {
  test?: Runnable
  currentRunnable?: Runnable
  on(event: string, listener: (runnable: Runnable, error: unknown) => void): void
  runSuite(suite: Suite, done: Callback): void
  runTest(done: Callback): void
}

interface Mocha {
  Runner: { prototype: Runner }
  Runnable: { prototype: Runnable }
}

const MOCHA = { name: 'mocha', title: 'Mocha', majors: [6, 12] } satisfies Partial<Harness>

export const mocha: Harness[] = [
  { ...MOCHA, entry: /^lib\/mocha\.c?js$/, adopt },
  {
    ...MOCHA,
    entry: /^bin\/_?mocha(\.js)?$/,
    start({ job }, _, version) {
      // Both sides must be at the same test.
      if (job === 'whole' || parseInt(version) < 8) return
      removeArguments(/^(-p|--parallel(=.*)?)$/)
      process.argv.splice(2, 0, '--no-parallel')
    },
  },
]

function adopt({ Runner, Runnable }: Mocha, recorder: Recorder, { label }: Library): void {
  const files = new Map<string, TestFile>()
  const known = new WeakMap<Runnable, [TestFile, Identity]>()
  function fileOf({ file = process.argv[1] }: Runnable): TestFile {
    if (!files.has(file)) files.set(file, new TestFile(recorder, file, label))
    return files.get(file)!
  }
  function identify(test: Runnable): [TestFile, Identity] {
    const first = test.retriedTest?.() ?? test
    const file = fileOf(first)
    if (!known.has(first)) known.set(first, [file, file.identify(first.titlePath(), first.fullTitle())])
    return known.get(first)!
  }
  /**
   * Removes the tests that need not run. Every file is still loaded, as any may set up the others. Mocha skips a
   * suite with no tests, including its hooks.
   */
  function prune(suite: Suite): void {
    suite['_bail'] = false
    suite.tests = suite.tests.filter((test) => !recorder.skips(identify(test)[1]))
    suite.suites.forEach(prune)
  }

  const { runSuite, runTest } = Runner.prototype
  Runner.prototype.runSuite = function (suite, done) {
    if (!suite.root) return runSuite.call(this, suite, done)
    prune(suite)
    this.on(
      'fail',
      (failed, error) => failed.type === 'hook' && fileOf(failed.ctx.currentTest ?? failed).fail(error),
    )
    runSuite.call(this, suite, (...results) => (endTests(recorder), done(...results)))
  }
  Runner.prototype.runTest = function (done) {
    const { test } = this
    if (typeof test?.fn !== 'function') return runTest.call(this, done)
    const [file, identity] = identify(test)
    const [turn, body] = [file.open(identity), test.fn]
    if (!turn) return done()
    test.fn = turn.timed(body, test.async ? 0 : undefined)
    const finish: Callback = (error) => {
      test.fn = body
      if (!error && !test.pending) turn.pass()
      else if (error && !test.pending && test.currentRetry() >= test.retries()) turn.fail(error)
      done(error)
    }
    runTest.call(this, (error) => {
      if (error || !turn.repeats) finish(error)
      else void repeat(this, test, turn).then(() => finish())
    })
  }

  // Tests and hooks set their timeouts at any time, and Mocha reads them through this.
  const { timeout } = Runnable.prototype
  Runnable.prototype.timeout = function (...given: [number?]) {
    return given.length > 0 ? timeout.apply(this, given) : extendedTimeout(timeout.call(this), recorder.side)
  }
}

/** Repeats a test with its hooks. Mocha's reporters see only the first run. */
async function repeat(runner: Runner, test: Runnable, turn: TestTurn): Promise<void> {
  const suites: Suite[] = []
  for (let suite: Suite | undefined = test.parent; suite; suite = suite.parent) suites.push(suite)
  const steps = [
    ...suites.flatMap((suite) => suite['_afterEach']),
    ...suites.toReversed().flatMap((suite) => suite['_beforeEach']),
    test,
  ]
  while (turn.again()) {
    await afterImmediates()
    for (const step of steps) {
      // Mocha attributes an uncaught error to the current runnable.
      runner.currentRunnable = step
      if (step !== test) step.ctx.currentTest = test
      const error = await new Promise((resolve) => step.run(resolve))
      if (error) return turn.fail(error)
    }
  }
}
