import { HotdiffError } from '../../errors.js'
import { loadedFiles } from '../../gate/check/loaded-files.js'
import { sideRecorder } from '../../agent/recorder.js'
import type { Host } from '../assert/host.js'
import type { Runner } from '../assert/matchers.js'
import { folderOfTestFile, UniqueNames } from '../assert/naming.js'
import { plainHost, updateRequested } from '../assert/plain-host.js'
import { inlineSourceMaps } from './inline-maps.js'
import { jestOrigin, type AfterTest } from './replay.js'

/** The parts of Jest's matcher context that are used. */
export interface JestState {
  isNot?: boolean
  testPath?: string
  currentTestName?: string
  currentConcurrentTestName?: () => string | undefined
  snapshotState?: unknown
}

interface Attempt {
  test: unknown
  invocations: unknown
  names: UniqueNames
}

/** The parts of jest-circus's state that are used. */
interface Circus {
  testTimeout: number
  currentlyRunningTest?: {
    invocations?: number
    timeout?: number
    startedAt?: number
    concurrent?: boolean
  } | null
}

/** The state of one run of one test file. In watch mode this module is reused across runs. */
interface FileRun {
  attempts: Map<string, Attempt>
  sourceMaps: ReturnType<typeof inlineSourceMaps>
}

/**
 * The least timeout, in milliseconds, for a replay inside a test: the usual 30 s, and as much for checkouts and
 * suspects.
 */
const TIMEOUT_FOR_REPLAY = 60_000

const runs = new WeakMap<object, FileRun>()

/**
 * The test file's global object. It differs from `globalThis` when ../commonjs.cts loaded hotdiff outside Jest's
 * sandbox.
 */
function sandbox(): object {
  const noted = Reflect.get(globalThis, Symbol.for('hotdiff.sandbox')) as WeakRef<object> | undefined
  return noted?.deref() ?? globalThis
}

function fileRun(): FileRun {
  const global = sandbox()
  if (!runs.has(global)) runs.set(global, { attempts: new Map(), sourceMaps: inlineSourceMaps() })
  return runs.get(global)!
}

function jestGlobal(name: string): unknown {
  const symbol = Object.getOwnPropertySymbols(sandbox()).find((own) => own.description === name)
  return symbol && Reflect.get(sandbox(), symbol)
}

const circus = (): Circus | undefined => jestGlobal('JEST_STATE_SYMBOL') as Circus | undefined

/** Jest does not tell a matcher about retries. This detects them, so that a retry uses the same baseline names. */
function namesOf(key: string): UniqueNames {
  const { attempts } = fileRun()
  const test = circus()?.currentlyRunningTest
  const known = attempts.get(key)
  const retried = known !== undefined && known.test === test && known.invocations !== test?.invocations
  const names = known && !retried ? known.names : new UniqueNames()
  attempts.set(key, { test, invocations: test?.invocations, names })
  return names
}

function timeLeft(): number {
  const state = circus()
  const test = state?.currentlyRunningTest
  // Jest does not say which of several concurrent tests is running.
  if (!state || !test?.startedAt || test.concurrent) return Infinity
  const timeout = test.timeout || state.testTimeout
  const realNow = performance.timeOrigin + performance.now()
  // `startedAt` includes the hooks, which have their own timeout. So assume that at least a quarter is left.
  return Math.min(timeout, Math.max(timeout / 4, timeout - (realNow - test.startedAt)))
}

function jestHost(howToUpdate?: string): Host {
  const plain = plainHost(howToUpdate)
  return {
    ...plain,
    coverage: plain.coverage || '__coverage__' in sandbox(),
    defaults: { sourceMaps: fileRun().sourceMaps },
    timeLeft,
    origin: () => ({}),
    instead:
      plain.instead &&
      ((subject, name) => {
        reportSourceMaps()
        return plain.instead!(subject, name)
      }),
  }
}

/**
 * Enables replays if the setup file's hook is installed, or if the test's timeout is long enough. A concurrent test
 * has no such hook, and its timeout is unknown.
 */
function replaying({ testPath, currentTestName }: JestState): Partial<Host> {
  const queue = jestGlobal('hotdiff.afterTest') as AfterTest | undefined
  const test = circus()?.currentlyRunningTest
  if (!testPath || !currentTestName || !test || test.concurrent) return {}
  const origin: Host['origin'] = (name) => jestOrigin(testPath, currentTestName, name)
  if (queue) return { origin, afterTest: (work) => void queue.push(work) }
  return (test.timeout || circus()!.testTimeout) >= TIMEOUT_FOR_REPLAY ? { origin } : {}
}

/** In one side of a comparison, samples are resolved by the parent process, which needs Jest's source maps. */
function reportSourceMaps(): void {
  sideRecorder()!.reportMaps(() => {
    const maps = loadedFiles()
      .filter((path) => !path.includes('node_modules'))
      .map((path) => [path.replaceAll('\\', '/'), fileRun().sourceMaps(path)])
    return Object.fromEntries(maps.filter(([, map]) => map)) as Record<string, object>
  })
}

/** The host for the `assert…` functions, which a Jest test may also call. */
export const hostOfFunctions = (): Host => (circus() ? jestHost() : plainHost())

export const jestRunner: Runner<JestState> = {
  host: (state) => ({ ...jestHost('run Jest again with -u'), ...replaying(state) }),
  baseline(state, hint) {
    const test = state.currentConcurrentTestName?.() ?? state.currentTestName
    const wanted = [test, hint].filter(Boolean).join(' > ')
    if (!wanted) throw new HotdiffError('bad-name', "Outside a test, give a name: toMatchProfile('parse').")
    const mode = (state.snapshotState as { _updateSnapshot?: string } | undefined)?._updateSnapshot
    return {
      name: namesOf(`${state.testPath}\0${test}`).take(wanted),
      folder: state.testPath && folderOfTestFile(state.testPath),
      update: mode === 'all' || updateRequested(),
      ci: mode === undefined ? undefined : mode === 'none',
    }
  },
}
