import { workerState as sharedState } from '../../symbols/vitest-maps.js'
import type { Provided } from './protocol.js'

/** The parts of vitest's internal worker state that the plugin uses. */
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

export const workerState = sharedState as unknown as () => WorkerState
