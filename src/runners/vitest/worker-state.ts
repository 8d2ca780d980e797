import type { Provided } from './protocol.js'

/** The parts of vitest's internal worker state that are used. */
interface WorkerState {
  config: {
    root: string
    setupFiles: string[]
    snapshotOptions: { updateSnapshot: 'all' | 'new' | 'none' }
    coverage?: { enabled?: boolean }
  }
  evaluatedModules?: { idToModuleMap: Map<string, unknown> }
  moduleCache?: Map<string, unknown>
  providedContext: { hotdiff?: Provided }
}

export function workerState(): WorkerState {
  return (globalThis as { __vitest_worker__?: WorkerState }).__vitest_worker__!
}
