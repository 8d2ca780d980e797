// Jest is patched in three of its inner packages, so the host works whichever program starts Jest.
import { tracerOfThread, type Side } from '../../../model/protocol.js'
import { allInlineMaps } from '../../../record/samplers/inline-maps.cjs'
import { byPath } from '../../by-path.js'
import { report } from '../../files.js'
import { startCountingWork } from '../../probes/work.js'
import type { Library, Recorder } from '../../recorder.js'
import type { Harness } from '../harness.js'
import { circusHandler, type Environment } from './jest-circus.js'
import { endTests, TestFile } from './test-file.js'

interface Runtime {
  teardown(): void
}

type Transformer = Record<string, (...args: unknown[]) => unknown>
type RuntimeArguments = [config: object, Environment, resolver: unknown, Transformer, ...unknown[]]

interface Runner {
  runTests(tests: { path: string }[], ...rest: unknown[]): unknown
}

const JEST = { title: 'Jest', majors: [27, 30], entry: /^build\/index\.js$/ } satisfies Partial<Harness>
/** These settings differ between checkouts or between runs, and do not affect what a test does. */
const IRRELEVANT_SETTING = /^(id|name|cacheDirectory)$/

export const jest: Harness[] = [
  { ...JEST, name: 'jest', entry: /^bin\/jest\.js$/, loadsLater: true, start },
  { ...JEST, name: 'jest-config', adopt: adoptConfig },
  { ...JEST, name: 'jest-runner', adopt: adoptRunner },
  { ...JEST, name: 'jest-runtime', adopt: adoptRuntime },
]

/** Jest takes seconds to reach its first test. This early report lets hotdiff start the other side's survey sooner. */
function start(side: Side): void {
  if (side.job === 'survey') report(side, { type: 'test-runner' })
}

function adoptConfig(
  exports: { readConfigs(argv: object, ...rest: unknown[]): unknown },
  { side }: Recorder,
): void {
  const { readConfigs } = exports
  exports.readConfigs = (argv, ...rest) => {
    tracerOfThread()?.rest()
    return readConfigs({ ...argv, ...flagsFor(side) }, ...rest)
  }
}

/** Coverage distorts every cost. In a pair, both sides must be at the same test. */
function flagsFor({ job }: Side): object {
  const always = { coverage: false, collectCoverage: false, watch: false, watchAll: false, bail: 0 }
  return job === 'survey' ? always : { ...always, runInBand: true, maxWorkers: undefined, watchman: false }
}

function adoptRunner(exports: { default?: { prototype: Runner } }, recorder: Recorder): void {
  const { prototype } = exports.default ?? (exports as { prototype: Runner })
  const { runTests } = prototype
  prototype.runTests = function (tests, ...rest) {
    const wanted = tests.filter(({ path }) => !recorder.skipsFile(path))
    return runTests.call(this, wanted.sort(byPath(({ path }) => path)), ...rest)
  }
}

/** Jest makes a runtime for each test file, before it loads any of the project's code for it. */
function adoptRuntime(exports: { default: Function }, recorder: Recorder, { label }: Library): void {
  const tracer = tracerOfThread()
  function construct(target: Function, args: RuntimeArguments, newTarget: Function): Runtime {
    const [config, environment, , transformer] = args
    const path = args.find((each) => typeof each === 'string')
    const runtime = Reflect.construct(target, args, newTarget) as Runtime
    if (path === undefined) return runtime

    // Transformers need no tracing, since the scripts that they produce are traced.
    for (const key of tracer ? ['transform', 'transformAsync'] : []) {
      const transform = transformer[key].bind(transformer)
      transformer[key] = (...given) => tracer!.unseen(() => transform(...given))
    }
    const settings = Object.entries(config).filter(([key]) => !IRRELEVANT_SETTING.test(key))
    tracer?.apart(() => JSON.stringify([settings, environment.constructor.name]))

    startCountingWork(recorder.side)

    const file = new TestFile(recorder, path, label)
    const handle = circusHandler(file, environment, recorder.side)
    const { handleTestEvent } = environment
    let stage: string | undefined
    environment.handleTestEvent = function (event, state) {
      if (event.name === 'setup' || event.name === 'run_finish') stage = event.name
      handle(event, state)
      return handleTestEvent?.call(this, event, state)
    }
    const { teardown } = runtime
    runtime.teardown = function () {
      if (stage === 'setup') file.fail('It could not be loaded.')
      recorder.reportMaps(() => allInlineMaps(true))
      endTests(recorder)
      tracer?.rest()
      runtime.teardown = teardown
      teardown.call(this)
    }
    recorder.enterFile(path)
    return runtime
  }
  tracer?.rest()
  exports.default = new Proxy(exports.default, { construct })
}
