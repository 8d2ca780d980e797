// The source maps of the code that a vitest worker has transformed. They are available only through vitest's
// internal state.
import { fileURLToPath } from 'node:url'

interface RawSourceMap {
  sources: (string | null)[]
  sourcesContent?: (string | null)[]
  mappings: string
}

/**
 * The made-up file of vitest's export getters. It is in node_modules, so their cost is charged to the caller.
 */
export const GETTER_FILE = 'node_modules/vitest-import-getter'

/** A module in vitest's cache. From vitest 4, its code is in `meta`. */
interface LoadedModule {
  exports?: unknown
  evaluated?: boolean
  code?: string
  meta?: { code?: string }
}

/** The worker's internal state. vitest 4 replaces `moduleCache` with `evaluatedModules`. */
interface WorkerState {
  config: { experimental?: { viteModuleRunner?: boolean } }
  providedContext: object
  evaluatedModules?: {
    idToModuleMap: Map<string, LoadedModule>
    getModuleSourceMapById(id: string): { map: RawSourceMap } | null
  }
  moduleCache?: Map<string, LoadedModule> & { getSourceMap(id: string): RawSourceMap | null }
}

export function workerState(): WorkerState {
  return (globalThis as { __vitest_worker__?: WorkerState }).__vitest_worker__!
}

/** A script's path, as vitest writes it. */
export function mapKey(url: string): string {
  return (url.startsWith('file:') ? fileURLToPath(url) : url).replaceAll('\\', '/')
}

/** The map from the code that vitest ran to the user's source. */
export function sourceMapOf(url: string): object | undefined {
  const id = mapKey(url)
  const { evaluatedModules, moduleCache } = workerState()
  const map = evaluatedModules
    ? evaluatedModules.getModuleSourceMapById(id)?.map
    : moduleCache?.getSourceMap(id)
  return map ? withGettersMapped(map) : undefined
}

/** The source maps of all project modules that this worker has loaded, by path. */
export function sourceMapsInWorker(): Record<string, object> {
  const { evaluatedModules, moduleCache } = workerState()
  const ids = [...(evaluatedModules?.idToModuleMap ?? moduleCache ?? new Map<string, unknown>()).keys()]
  const maps = ids.map((id) => [id, id.includes('/node_modules/') ? undefined : sourceMapOf(id)] as const)
  return Object.fromEntries(maps.filter(([, map]) => map)) as Record<string, object>
}

/**
 * vitest defines a module's exports as getters, on lines that it adds at the top and leaves unmapped.
 * This maps those lines to a file of their own, so that a getter is not taken for the user's function.
 */
function withGettersMapped(map: RawSourceMap): RawSourceMap {
  // vitest points the first of those lines at the start of the file, for the sake of breakpoints.
  const mappings = map.mappings.replace(/^AAAA,CAAA(?=;)/, '')
  const added = /^;*/.exec(mappings)![0].length
  if (added === 0) return map
  // Each added line maps to the start of source 0. A last segment, far to the right, steps on to source 1.
  const header = `${Array.from({ length: added }, () => 'AAAA').join(';')},ggggBCAA;`
  return {
    ...map,
    sources: [GETTER_FILE, ...map.sources],
    sourcesContent: map.sourcesContent && ['', ...map.sourcesContent],
    mappings: header + mappings.slice(added),
  }
}
