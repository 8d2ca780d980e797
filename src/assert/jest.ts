import { HotdiffError } from '../errors.js'
import { inlineSourceMap } from './inline-maps.js'
import type { Runner } from './matchers.js'
import { folderOfTestFile, UniqueNames } from './naming.js'
import { plainHost, updateRequested } from './plain-host.js'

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

const attempts = new Map<string, Attempt>()

/** Jest tells a matcher nothing of retries, and a retry must come to the same baseline again. */
function namesOf(key: string): UniqueNames {
  const symbol = Object.getOwnPropertySymbols(globalThis).find(
    (own) => own.description === 'JEST_STATE_SYMBOL',
  )
  const state =
    symbol && (Reflect.get(globalThis, symbol) as { currentlyRunningTest?: { invocations?: number } })
  const test = state?.currentlyRunningTest
  const known = attempts.get(key)
  const retried = known !== undefined && known.test === test && known.invocations !== test?.invocations
  const names = known && !retried ? known.names : new UniqueNames()
  attempts.set(key, { test, invocations: test?.invocations, names })
  return names
}

export const jestRunner: Runner<JestState> = {
  host: () => ({ ...plainHost('run Jest again with -u'), defaults: { sourceMaps: inlineSourceMap } }),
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
